export type { DataInput } from './data-input.js';
export { SequenceFileInputFormat, type SequenceFileOptions } from './sequence-file-input-format.js';
export {
  BooleanWritable,
  BytesWritable,
  ByteWritable,
  DoubleWritable,
  FloatWritable,
  IntWritable,
  LongWritable,
  NullWritable,
  ShortWritable,
  Text,
  VIntWritable,
  VLongWritable,
  type Writable,
} from './writables.js';
