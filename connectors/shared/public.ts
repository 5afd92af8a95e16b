// What every connector that uses schemas exports besides its own.
export {
  type DeserializationSchema,
  JsonDeserializationSchema,
  JsonSerializationSchema,
  type SerializationSchema,
  SimpleStringSchema,
} from '../../index.js';
export type {
  BatchOptions,
  MessageSchema,
  RefusedRecord,
  Rejection,
  RejectOptions,
  RetryOptions,
} from './options.js';
