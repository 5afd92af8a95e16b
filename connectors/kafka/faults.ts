import { quoted } from '../shared/messages.js';
import type { KafkaTopicPartition } from './schemas.js';

/** A partition as messages name it. */
export function placeOf({ topic, partition }: KafkaTopicPartition): string {
  return `topic ${quoted(topic)}, partition ${partition}`;
}

const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;
export const A_TOPIC_NAME: string = 'up to 249 letters, digits, dots, underscores and hyphens';

export function isTopicName(name: unknown): name is string {
  return typeof name === 'string' && TOPIC_NAME.test(name);
}
