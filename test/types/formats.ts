import {
  CsvInputFormat,
  type CsvOptions,
  DelimitedInputFormat,
  ExecutionEnvironment,
  FileInputFormat,
  inferCsvOptions,
  InputFormat,
  type InputFile,
  JsonLinesInputFormat,
  type StringValue,
  TextInputFormat,
} from 'headwater';
import { rowsOf } from './expect.js';

const env = ExecutionEnvironment.getExecutionEnvironment();
class Trip {
  city = '';
  fare = 0;
}

rowsOf(env.readCsvFile('f')).are<string[]>();
rowsOf(env.readCsvFile('f', { delimiter: ';', header: false })).are<string[]>();
rowsOf(env.readCsvFile('f', { header: true })).are<Record<string, string>>();
rowsOf(env.readCsvFile('f', { header: Math.random() > 0.5 })).are<string[] | Record<string, string>>();
rowsOf(env.readCsvFile('f', { types: ['string', 'long?', 'date', 'decimal', 'boolean'] })).are<
  [string, bigint | null, Date, string, boolean]
>();
rowsOf(env.readCsvFile('f', { header: true, types: { city: 'string', tip: 'double?' } })).are<{
  city: string;
  tip: number | null;
}>();
rowsOf(
  env.readCsvFile('f', {
    header: true,
    types: {
      type: 'byte',
      day: { type: 'date?', column: 'Day', format: 'd.M.yyyy' },
      tags: (text) => text.split(';'),
      size: { type: (text) => text.length, column: 'Tags' },
    },
    lenient: true,
    onReject: (reject) => reject.line.toFixed(),
    onWarning: (warning) => console.log(warning.code),
  }),
).are<{ type: number; day: Date | null; tags: string[]; size: number }>();
rowsOf(env.readCsvFile('f', { types: ['int', (text) => new URL(text)] })).are<[number, URL]>();
rowsOf(env.readCsvFile('f', { pojoFields: ['a', 'b'] })).are<Record<'a' | 'b', string>>();
rowsOf(env.readCsvFile('f', { pojoFields: ['a', 'b'], types: ['int', 'long'] })).are<{
  a: number;
  b: bigint;
}>();
rowsOf(env.readCsvFile('f', { pojoType: Trip, pojoFields: ['fare', 'city'] })).are<Trip>();
rowsOf(env.readFile(new CsvInputFormat({ types: { n: 'int' } }), ['f', new URL('file:///g')])).are<{
  n: number;
}>();
rowsOf(env.readStream(new CsvInputFormat(), process.stdin)).are<string[]>();
rowsOf(env.readStream(new TextInputFormat(), new Blob([]).stream())).are<string>();
rowsOf(env.readTextFileWithValue('f')).are<StringValue>();
rowsOf(env.readFileOfPrimitives('f', 'long', ',')).are<bigint>();
const anyJson = env.readFile(new JsonLinesInputFormat(), 'f');
rowsOf(anyJson).are<unknown>();
rowsOf(env.readFile(new JsonLinesInputFormat<Trip>(), 'f')).are<Trip>();

const shared = { header: true, types: { n: 'int' } } as const;
rowsOf(env.readCsvFile('f', { ...shared, lenient: true })).are<{ n: number }>();
declare const anyOptions: CsvOptions;
rowsOf(env.readCsvFile('f', anyOptions)).are<unknown>();

class Lengths extends DelimitedInputFormat<number> {
  readRecord(bytes: Buffer): number | undefined {
    return bytes.length || undefined;
  }
}
class Names extends FileInputFormat<string> {
  async *read(_bytes: AsyncIterable<Buffer>, file: InputFile) {
    yield [file.path];
  }
}
class Pages extends InputFormat<number, { page: number }> {
  createInputSplits(n: number) {
    return [{ page: n }];
  }
  async *read(split: { page: number }) {
    yield [split.page];
  }
}
rowsOf(env.readFile(new Lengths({ lineDelimiter: ';' }), 'f')).are<number>();
rowsOf(env.readFile(new Names(), 'f')).are<string>();
rowsOf(env.createInput(new Pages())).are<number>();

// @ts-expect-error the check itself tells types apart
rowsOf(env.readTextFile('f')).are<string | null>();
// @ts-expect-error a misspelt option
env.readCsvFile('f', { header: true, delimeter: ';' });
// @ts-expect-error a misspelt option of the format
new CsvInputFormat({ types: ['int'], linient: true });
// @ts-expect-error a misspelt type
env.readCsvFile('f', { types: { n: 'integer' } });
// @ts-expect-error a field that the class lacks
env.readCsvFile('f', { pojoType: Trip, pojoFields: ['city', 'fair'] });
// @ts-expect-error a type that the class's field cannot hold
env.readCsvFile('f', { pojoType: Trip, header: true, types: { fare: 'string' } });
// @ts-expect-error a CSV option for text
env.readTextFile('f', { header: true });
// @ts-expect-error text is not bytes
env.readStream(new TextInputFormat(), 'a,b');
// @ts-expect-error batch jobs have no sockets
env.socketTextStream('localhost', 9999);
// @ts-expect-error batch jobs do not watch
env.readFile(new TextInputFormat(), 'f', 'PROCESS_CONTINUOUSLY', 100);
// @ts-expect-error batch jobs do not tail
env.tail(new TextInputFormat(), 'f');

// eslint-disable-next-line @typescript-eslint/no-explicit-any
env.readFile(new JsonLinesInputFormat<any>(), 'f').groupBy('k').sum('v');
const inferred = env.readCsvFile('f', await inferCsvOptions('f', { ragged: true }));
inferred.map((row): string | number | bigint | boolean | Date | null | undefined => row['any name']);
