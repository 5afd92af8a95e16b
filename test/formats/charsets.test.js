import test from 'ava';
import { TextInputFormat } from 'headwater';
import iconv from 'iconv-lite';
import { file } from '../support/files.js';
import { chunked, newEnv, observe, observeCsv, readCsv } from '../support/reading.js';

const HEADER = { header: true };
const table = (names) => `id,name\n${names.map((name, id) => `${id},${name}\n`).join('')}`;
const namesOf = ({ rows }) => rows.map((row) => row.name);
const text = (bytes, options) =>
  observe((handlers) =>
    newEnv().readStream(new TextInputFormat({ ...options, ...handlers }), chunked(bytes, [])),
  );

const CLEAR = {
  'windows-1252': ['José Müller', '5 €', 'Málaga – “São Paulo”', 'Tromsø'],
  'windows-1251': ['Москва', 'Иван Петров', 'Новосибирск'],
  'koi8-r': ['Москва', 'Иван Петров', 'Новосибирск'],
  'windows-1255': ['ירושלים', 'תל אביב'],
  gb18030: ['张三', '北京市朝阳区', '这是一个测试'],
  big5: ['台北市', '高雄市', '這是一個測試'],
  shift_jis: ['山田太郎', '東京都', 'こんにちは', 'ポスト'],
  'euc-kr': ['서울', '부산', '김철수'],
};

for (const [charset, names] of Object.entries(CLEAR)) {
  test(`a file that is clearly ${charset} is read in it, with a warning`, async (t) => {
    const bytes = iconv.encode(table(names), charset);
    const guessed = await observeCsv(bytes, HEADER, { cuts: [...bytes.keys()] });
    t.deepEqual(namesOf(guessed), names);
    t.deepEqual(
      guessed.warnings.map(({ code }) => code),
      ['CHARSET_GUESSED'],
    );
    t.true(guessed.warnings[0].message.includes(`charset: '${charset}'`));
    t.deepEqual(await readCsv(t, bytes, { ...HEADER, charset }), { ...guessed, warnings: [] });
    t.deepEqual((await text(bytes)).rows, table(names).trim().split('\n'));
  });
}

test('too little evidence gives the line and the likely charset', async (t) => {
  for (const [charset, names] of [
    ['gb18030', ['Ann', '北京']],
    ['windows-1250', ['Ann', 'Łódź', 'Gdańsk', 'Wrocław']],
  ]) {
    const { error } = await readCsv(t, iconv.encode(table(names), charset), HEADER);
    t.like(error, { code: 'BAD_ENCODING', line: 3 });
    t.true(error.message.includes(`set charset: '${charset}'`), error.message);
  }
});

test('a stray byte in UTF-8 is a bad record', async (t) => {
  const bytes = Buffer.concat([Buffer.from('name\nZo'), Buffer.from([0xeb]), Buffer.from('\nJosé\n')]);
  const seen = await readCsv(t, bytes, { ...HEADER, lenient: true });
  t.deepEqual(namesOf(seen), ['José']);
  t.like(seen.rejects, [{ code: 'BAD_ENCODING', line: 2 }]);
  t.regex(seen.rejects[0].reason, /Other text in it is UTF-8/);
});

test('one stray byte does not decide the charset of a log', async (t) => {
  const { rows, warnings } = await text(Buffer.from('ok\ncaf\xe9\nok\n', 'latin1'));
  t.deepEqual(rows, ['ok', 'caf\uFFFD', 'ok']);
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['BYTES_REPLACED'],
  );
});

test('a code page may first show far into a file, at any split size', async (t) => {
  const names = [...Array(150_000).fill('plain'), 'Zürich', ...Array(20_000).fill('plain'), 'Málaga'];
  const path = file(t, iconv.encode(table(names), 'windows-1252'));
  for (const options of [{}, { splitSize: 100_000 }, { splitSize: 100_000, parseQuotedStrings: false }]) {
    const seen = await observe((handlers) =>
      newEnv(2).readCsvFile(path, { ...HEADER, ...options, ...handlers }),
    );
    t.is(namesOf(seen).join(), names.join());
    t.is(seen.warnings.length, 1);
  }
});

test('UTF-8 after a guessed code page is refused, not garbled', async (t) => {
  const start = iconv.encode(table(['Köln', ...Array(20_000).fill('plain')]), 'windows-1252');
  const { rejects } = await readCsv(t, Buffer.concat([start, Buffer.from('1,Müller\n2,北京\n')]), {
    ...HEADER,
    lenient: true,
  });
  t.deepEqual(
    rejects.map(({ line }) => line),
    [20_003, 20_004],
  );
});

test('neighbouring code pages do not pass for Windows-1252', async (t) => {
  const names = {
    'Kovač Babić': 'cp1250',
    Gdańsk: 'cp1250',
    Győr: 'cp1250',
    'Köln Jäger': 'cp850',
    腹京开扣腹京开扣腹京开: 'gbk',
  };
  for (const [name, charset] of Object.entries(names)) {
    const { rows, error } = await observeCsv(iconv.encode(table([name]), charset), HEADER);
    t.true(error?.code === 'BAD_ENCODING' || rows[0].name === name, name);
  }
});

test('a stated UTF-8 is never second-guessed', async (t) => {
  const { error } = await readCsv(t, iconv.encode(table(['Zürich']), 'latin1'), {
    ...HEADER,
    charset: 'utf_8',
  });
  t.like(error, { code: 'BAD_ENCODING', line: 2 });
});

test('a byte order mark outranks the option', async (t) => {
  for (const charset of ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be']) {
    const bytes = iconv.encode(table(['Zoë 🙂']), charset, { addBOM: true });
    const seen = await observeCsv(bytes, { ...HEADER, charset: 'windows-1252' }, { cuts: [...bytes.keys()] });
    t.deepEqual(seen.rows, [{ id: '0', name: 'Zoë 🙂' }], charset);
  }
});

test('UTF-16 needs no mark', async (t) => {
  for (const charset of ['utf-16le', 'utf-16be']) {
    for (const lines of [['a'], ['名前と住所', '山田太郎', '東京都上野'], ['Имя', 'Иван']]) {
      t.deepEqual((await text(iconv.encode(`${lines.join('\r\n')}\r\n`, charset))).rows, lines, charset);
    }
  }
});

test('zero bytes do not make UTF-8 into UTF-16', async (t) => {
  for (const line of ['a\0', 'ab\0\0\0\0\0\0', 'name\0,x\0'])
    t.deepEqual((await text(`${line}\n`.repeat(3))).rows, [line, line, line]);
  t.deepEqual((await text(',\n,\0,\0,\0')).rows, [',', ',\0,\0,\0']);
  t.deepEqual((await text('a\0b\0c\0', { lineDelimiter: '\0' })).rows, ['a', 'b', 'c']);
});

test('damaged UTF-16 is a bad record, and a real U+FFFD is not', async (t) => {
  const utf16 = (csv) => Buffer.from(`\uFEFF${csv}`, 'utf16le');
  t.like((await readCsv(t, utf16('a\n123').subarray(0, -1))).error, { code: 'BAD_ENCODING', line: 2 });
  t.like((await readCsv(t, utf16('a\n\ud83dx\n'))).error, { code: 'BAD_ENCODING', line: 2 });
  t.deepEqual((await readCsv(t, utf16('\uFFFD\n'))).rows, [['\uFFFD']]);
});
