import {
  BooleanWritable,
  BytesWritable,
  ByteWritable,
  type DataInput,
  DoubleWritable,
  ExecutionEnvironment,
  FloatWritable,
  IntWritable,
  LongWritable,
  NullWritable,
  SequenceFileInputFormat,
  type SequenceFileOptions,
  ShortWritable,
  Text,
  VIntWritable,
  VLongWritable,
  type Writable,
} from 'headwater';
import { rowsOf } from './expect.js';

const env = ExecutionEnvironment.getExecutionEnvironment();
declare const options: SequenceFileOptions;

rowsOf(env.readSequenceFile(IntWritable, Text, 'f')).are<[number, string]>();
rowsOf(env.readSequenceFile(LongWritable, BytesWritable, ['f', 'g'], options)).are<[bigint, Buffer]>();
rowsOf(env.readSequenceFile(NullWritable, BooleanWritable, 'f')).are<[null, boolean]>();
rowsOf(env.readSequenceFile(VIntWritable, VLongWritable, 'f')).are<[number, bigint]>();
rowsOf(env.readSequenceFile(ByteWritable, ShortWritable, 'f')).are<[number, number]>();
rowsOf(env.readSequenceFile(FloatWritable, DoubleWritable, 'f')).are<[number, number]>();
rowsOf(env.readSequenceFile(Text, IntWritable, 'f').groupBy(0).sum(1)).are<[string, number]>();
rowsOf(env.readFile(new SequenceFileInputFormat(Text, Text, { splitSize: 9 }), 'f')).are<[string, string]>();
rowsOf(env.readStream(new SequenceFileInputFormat(Text, LongWritable), process.stdin)).are<
  [string, bigint]
>();

const Tags: Writable<string[]> = { className: 'a.Tags', read: (input) => [Text.read(input)] };
class Point {
  static className = 'a.Point';
  static read(input: DataInput): Point {
    return new Point(input.readInt());
  }
  constructor(readonly x: number) {}
}
rowsOf(env.readSequenceFile(Point, Tags, 'f')).are<[Point, string[]]>();
rowsOf(
  env.readSequenceFile(Text, { className: 'a.B', read: (input) => ({ id: input.readVLong() }) }, 'f'),
).are<[string, { id: bigint }]>();

// @ts-expect-error the types come before the path
env.readSequenceFile('f', IntWritable, Text);
// @ts-expect-error a name is not a Writable
env.readSequenceFile('int', 'string', 'f');
// @ts-expect-error a Writable names its class
env.readSequenceFile(Text, { read: () => 1 }, 'f');
// @ts-expect-error a misspelt option
env.readSequenceFile(Text, Text, 'f', { maxRecordByte: 1 });
// @ts-expect-error an option of text formats
new SequenceFileInputFormat(Text, Text, { charset: 'latin1' });
// @ts-expect-error a format holds no path
new SequenceFileInputFormat(Text, Text, 'f');
// @ts-expect-error a long is a bigint
env.readSequenceFile(LongWritable, Text, 'f').map(([key]) => key + 1);
// @ts-expect-error strings have no sum
env.readSequenceFile(IntWritable, Text, 'f').groupBy(0).sum(1);
// @ts-expect-error a read that does not give the declared type
export const Wrong: Writable<number> = { className: 'a.B', read: (input) => input.readLong() };
