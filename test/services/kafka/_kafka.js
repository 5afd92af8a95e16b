// A broker for the tests of one file, and the independent clients: Kafka's own, and kcat.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import test from 'ava';
import usualBroker, { addressOf, javaArguments, kcat } from '../servers/kafka.js';
import { QUICK_JVM } from '../servers/programs.js';
import { useServer } from '../servers/use-server.js';

export const newName = () => `t${randomBytes(5).toString('hex')}`;

export const numbered = (count, from = 0) =>
  Array.from({ length: count }, (_, index) => String(from + index));

export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await pause(30))
    if (Date.now() > deadline) throw new Error(`This never came true: ${condition}`);
}

async function startJava(server) {
  const source = join(import.meta.dirname, 'JavaClient.java');
  const args = await javaArguments([...QUICK_JVM, '-Xmx256m'], source, addressOf(server));
  const child = spawn('java', args, { stdio: 'pipe' });
  let complaints = '';
  child.stderr.on('data', (text) => (complaints = (complaints + text).slice(-4000)));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async ask(command) {
      child.stdin.write(`${JSON.stringify(command)}\n`);
      const { result, error } = JSON.parse(
        (await lines.next()).value ?? JSON.stringify({ error: complaints }),
      );
      if (error !== undefined) throw new Error(`${command.do}: ${error}`);
      return result;
    },
    stop: () => child.kill('SIGKILL'),
  };
}

export function useKafka(kind = usualBroker) {
  const server = useServer(kind);
  let java;
  test.after.always("Kafka's Java client stops", async () => (await java)?.stop());
  const kafka = {
    server,
    properties: (more) => ({ 'bootstrap.servers': addressOf(server), ...more }),

    /** Runs a command of JavaClient.java. */
    java: async (action, details) => (await (java ??= startJava(server))).ask({ do: action, ...details }),

    async topic(partitions = 1, { topic = newName(), ...more } = {}) {
      await kafka.java('create', { topic, number: partitions, ...more });
      return topic;
    },

    /** The states of the transactions whose ids start so. */
    statesOf: async (prefix) =>
      Object.entries(await kafka.java('transactions')).flatMap(([id, state]) =>
        id.startsWith(prefix) ? [state] : [],
      ),

    /** A record is its value, or `{ key, value, partition, timestamp, headers }`. */
    produce(topic, records, more) {
      const whole = records.map((record) => (typeof record === 'string' ? { value: record } : record));
      return kafka.java('produce', { topic, records: whole, ...more });
    },

    /** What is committed, with kcat's `partition`, `offset`, `ts`, `key`, `payload` and `headers`. */
    async records(topic, ...flags) {
      const args = [
        '-C',
        '-e',
        '-q',
        '-J',
        '-t',
        topic,
        '-X',
        'fetch.wait.max.ms=10',
        '-X',
        'check.crcs=true',
      ];
      const lines = (await kcat(server, [...args, ...flags])).split('\n').filter(Boolean);
      return lines.map((line) => JSON.parse(line));
    },

    values: async (...args) => (await kafka.records(...args)).map(({ payload }) => payload),
  };
  return kafka;
}
