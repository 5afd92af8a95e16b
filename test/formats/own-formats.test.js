import { basename } from 'node:path';
import test from 'ava';
import { CsvInputFormat, DelimitedInputFormat, FileInputFormat, TextInputFormat } from 'headwater';
import { file, folder } from '../support/files.js';
import { newEnv, observe } from '../support/reading.js';

class Settings extends DelimitedInputFormat {
  readRecord(bytes) {
    if (bytes.length === 0) return undefined;
    if (!bytes.includes('=')) throw new SyntaxError('no equals sign');
    return bytes.toString().split('=');
  }
}

test('a DelimitedInputFormat gets splits, skipping and rejects', async (t) => {
  const path = file(t, 'a=1;;oops;b=2');
  const options = { lineDelimiter: ';', splitSize: 3 };
  const { rows, rejects } = await observe((handlers) =>
    newEnv(2).readFile(new Settings({ ...options, ...handlers, lenient: true }), path),
  );
  t.deepEqual(rows, [
    ['a', '1'],
    ['b', '2'],
  ]);
  t.like(rejects, [{ line: 3, text: 'oops' }]);

  const error = await t.throwsAsync(newEnv().readFile(new Settings(options), path).collect());
  t.like(error, { code: 'BAD_VALUE', path, line: 3, cause: { name: 'SyntaxError' } });
});

test('readRecord gets raw bytes that it may keep', async (t) => {
  class Raw extends DelimitedInputFormat {
    readRecord = (bytes) => bytes;
  }
  const records = Array.from({ length: 30_000 }, (_, index) =>
    Buffer.from(`\x80${index}`.padEnd(99), 'latin1'),
  );
  const path = file(t, Buffer.concat(records.flatMap((record) => [record, Buffer.from('\n')])));
  t.true(Buffer.concat(await newEnv().readFile(new Raw(), path).collect()).equals(Buffer.concat(records)));
});

test('a FileInputFormat gets each file whole, in chunks that it may keep', async (t) => {
  class Whole extends FileInputFormat {
    async *read(bytes, { path, size }) {
      const chunks = [];
      for await (const chunk of bytes) chunks.push(chunk);
      yield [{ name: basename(path), size, text: Buffer.concat(chunks).toString() }];
    }
  }
  const large = Array.from({ length: 500_000 }, (_, index) => index).join();
  const format = new Whole({ recursive: true, splitSize: 10 });
  t.deepEqual(
    await newEnv(2)
      .readFile(format, folder(t, { a: '', 'sub/b': large }))
      .collect(),
    [
      { name: 'a', size: 0, text: '' },
      { name: 'b', size: large.length, text: large },
    ],
  );
  t.deepEqual(await newEnv().readStream(format, Buffer.from('x'), { name: 'up' }).collect(), [
    { name: 'up', size: undefined, text: 'x' },
  ]);
  t.throws(() => new Whole({ recursiv: true }), { message: /Whole has no option "recursiv"/ });
});

test('the built-in formats can be extended', async (t) => {
  class Shouting extends TextInputFormat {
    readRecord(bytes) {
      return super.readRecord(bytes).toUpperCase();
    }
  }
  class WithName extends CsvInputFormat {
    async *read(bytes, input) {
      for await (const rows of super.read(bytes, input))
        yield rows.map((row) => [basename(input.path), ...row]);
    }
  }
  const path = file(t, 'a,b\n');
  t.deepEqual(await newEnv().readFile(new Shouting(), path).collect(), ['A,B']);
  t.deepEqual(await newEnv().readFile(new WithName(), path).collect(), [['input.csv', 'a', 'b']]);

  const [env, warnings] = [newEnv(), []];
  const lenient = new WithName({
    types: ['int'],
    lenient: true,
    onWarning: (warning) => warnings.push(warning),
  });
  t.is(await env.readFile(lenient, folder(t, { a: '1\nx\n', b: 'y\n' })).count(), 1);
  t.deepEqual([env.getLastJobExecutionResult().rejected, warnings.length], [2, 1]);
});

test('one format serves several jobs at once', async (t) => {
  const format = new CsvInputFormat({ header: true, types: { id: 'int', tag: 'string' } });
  const counts = await Promise.all(
    ['left', 'right'].map((tag) => {
      const csv =
        tag === 'left'
          ? `id,tag\n${`1,${tag}\n`.repeat(300_000)}`
          : `tag,id\n${`${tag},1\n`.repeat(300_000)}`;
      return newEnv()
        .readFile(format, file(t, csv))
        .filter((row) => row.tag === tag && row.id === 1)
        .count();
    }),
  );
  t.deepEqual(counts, [300_000, 300_000]);
});
