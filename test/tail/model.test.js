// Plays random histories of a rotated log against a model that only remembers what was written.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { CsvInputFormat, TextInputFormat } from 'headwater';
import { holds } from '../support/arbitraries.js';
import { Tail } from './_support.js';

/** Only bounds the time that a failure takes to show. */
const PATIENCE_MS = 20_000;

const KINDS = {
  text: { header: '', spell: (id) => `${id}\n` },
  crlf: { header: '\uFEFF', spell: (id) => `${id}\r\n` },
  utf16: { header: '\uFEFF', spell: (id) => `${id}\n`, encoding: 'utf16le' },
  csv: {
    header: 'id,note\n',
    spell: (id) => `${id},"two\nlines"\n`,
    format: (options) =>
      new CsvInputFormat({ ...options, header: true, types: { id: 'string', note: 'string' } }),
    shape: (rows) => rows.map(({ id, note }) => (note === 'two\nlines' ? id : note)),
  },
  joined: {
    header: '',
    spell: (id) => `${id}\n  at once\n`,
    format: (options) => new TextInputFormat({ ...options, recordStart: /^\S/ }),
    shape: (records) => records.map((record) => record.replace('\n  at once', '')),
    // A pause between two lines may rightly end a record.
    writesWhole: true,
  },
};

/** The writer and the rotator. `generations[0]` is the log itself. */
class Log {
  written = [];
  /** Those that were deleted before they were committed. */
  mayBeLost = new Set();
  generations = [];
  #rest;

  constructor(directory, kind, isDated) {
    Object.assign(this, { path: join(directory, 'app.log'), kind, isDated, rotations: 0 });
    this.#begin();
  }

  append(count, padding) {
    this.finishLine();
    fs.appendFileSync(this.path, this.#records(this.generations[0], count, padding));
  }

  appendPart(share) {
    if (this.kind.writesWhole) return;
    this.finishLine();
    const bytes = this.#records(this.generations[0], 1, 0);
    const cut = Math.floor(bytes.length * share);
    fs.appendFileSync(this.path, bytes.subarray(0, cut));
    this.#rest = bytes.subarray(cut);
  }

  finishLine() {
    if (this.#rest) fs.appendFileSync(this.path, this.#rest);
    this.#rest = undefined;
  }

  /** The writer has not let go of the renamed file yet. */
  appendLate() {
    const generation = this.generations[1];
    if (generation?.isRenamed && !generation.isCut && !generation.suffix)
      fs.appendFileSync(generation.path, this.#records(generation, 1, 0));
  }

  async rotate(how, endsInLine, between) {
    this.finishLine();
    const [current] = this.generations;
    if (endsInLine) {
      const end = Buffer.byteLength(/\r?\n$/.exec(this.kind.spell(''))[0], this.kind.encoding);
      fs.appendFileSync(this.path, this.#records(current, 1, 0).subarray(0, -end));
      current.isCut = true;
    }
    for (let index = this.generations.length - 1; index > 0 && !this.isDated; index--) {
      const older = this.generations[index];
      fs.renameSync(older.path, (older.path = `${this.path}.${index + 1}${older.suffix}`));
      await between();
    }
    current.path = this.isDated ? `${this.path}-${20260101 + this.rotations++}` : `${this.path}.1`;
    if (how === 'rename') fs.renameSync(this.path, current.path);
    else await this.#writeInSteps(current.path, fs.readFileSync(this.path), between);
    current.isRenamed = how === 'rename';
    await between();
    this.#begin();
  }

  async compress(choice, between) {
    const plain = this.generations.slice(1).filter(({ suffix }) => !suffix);
    const generation = plain[choice % plain.length];
    if (!generation) return;
    await this.#writeInSteps(`${generation.path}.gz`, gzipSync(fs.readFileSync(generation.path)), between);
    await between();
    fs.rmSync(generation.path);
    generation.path += generation.suffix = '.gz';
  }

  deleteOldest(committed) {
    if (this.generations.length === 1) return;
    const { path, ids } = this.generations.pop();
    fs.rmSync(path);
    for (const id of ids) if (!committed.includes(id)) this.mayBeLost.add(id);
  }

  async #writeInSteps(path, bytes, between) {
    fs.writeFileSync(path, '');
    await between();
    fs.appendFileSync(path, bytes.subarray(0, bytes.length >> 1));
    await between();
    fs.appendFileSync(path, bytes.subarray(bytes.length >> 1));
  }

  #begin() {
    fs.writeFileSync(this.path, this.kind.header, this.kind.encoding);
    this.generations.unshift({ path: this.path, suffix: '', ids: [] });
  }

  #records(generation, count, padding) {
    const ids = Array.from(
      { length: count },
      (_, index) => `n${this.written.length + index}é${'x'.repeat(padding)}`,
    );
    this.written.push(...ids);
    generation.ids.push(...ids);
    return Buffer.from(ids.map(this.kind.spell).join(''), this.kind.encoding);
  }
}

const step = (weight, name, ...values) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...values) });
const steps = fc.array(
  fc.oneof(
    step(6, 'append', fc.integer({ min: 1, max: 5 }), fc.constantFrom(0, 0, 0, 600, 20_000)),
    step(2, 'part', fc.constantFrom(0.1, 0.3, 0.5, 0.7, 0.95)),
    step(1, 'late'),
    step(4, 'rotate', fc.constantFrom('rename', 'copytruncate'), fc.boolean()),
    step(2, 'compress', fc.nat(5)),
    step(1, 'delete'),
    step(1, 'stop'),
    step(1, 'crash'),
    step(3, 'start'),
    step(2, 'catch up'),
  ),
  { maxLength: 30, size: 'max' },
);

const setUps = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS)),
  pattern: fc.constantFrom('app.log', '*.log', '.'),
  isDated: fc.boolean(),
  checkpointMs: fc.constantFrom(1, 5, 3_600_000),
  gracePeriod: fc.constantFrom(0, 10),
  /** How far the job gets between two things that happen to the files. */
  gaps: fc.array(fc.constantFrom('none', 'none', 'turn', 'turns', 'moment', 'restart'), {
    minLength: 1,
    maxLength: 7,
  }),
});

async function play({ kind: name, pattern, isDated, gaps, ...options }, history) {
  const root = fs.mkdtempSync(join(tmpdir(), 'headwater-'));
  fs.mkdirSync(join(root, 'logs'));
  const kind = KINDS[name];
  const log = new Log(join(root, 'logs'), kind, isDated);
  const { format, shape } = kind;
  const tail = new Tail(join(root, 'logs', pattern), join(root, 'state'), {
    ...options,
    format,
    shape,
    interval: 5,
    recordTimeout: 5,
  });
  let isUp = false;
  let gapsUsed = 0;
  const start = async () => void (isUp ||= Boolean(await tail.start()));
  async function end(how) {
    if (isUp) await tail[how]();
    isUp = false;
  }
  async function between() {
    const gap = gaps[gapsUsed++ % gaps.length];
    if (gap === 'moment') await pause(2);
    else if (gap === 'restart' && isUp && gapsUsed % 3 === 0)
      await end(gapsUsed % 2 ? 'stop' : 'crash').then(start);
    else for (let turns = { turn: 1, turns: 4 }[gap] ?? 0; turns > 0; turns--) await nextTurn();
  }
  const missingFrom = (records) =>
    log.written.filter((id) => !log.mayBeLost.has(id) && !records.includes(id));
  const short = (ids) => ids.map((id) => id.slice(0, 12));
  async function catchUp() {
    log.finishLine();
    await start();
    const deadline = Date.now() + PATIENCE_MS;
    await tail.until(() => missingFrom(tail.seen).length === 0 || Date.now() > deadline);
    assert.deepEqual(short(missingFrom(tail.seen)), [], 'never read');
  }
  const actions = {
    append: (count, padding) => log.append(count, padding),
    part: (share) => log.appendPart(share),
    late: () => log.appendLate(),
    rotate: (how, endsInLine) => log.rotate(how, endsInLine, between),
    compress: (choice) => log.compress(choice, between),
    delete: () => log.deleteOldest(tail.committed),
    stop: () => end('stop'),
    crash: () => end('crash'),
    start,
    'catch up': catchUp,
  };

  try {
    await start();
    for (const [action, ...values] of history) {
      await actions[action](...values);
      await between();
    }
    await catchUp();
    // Whatever a new run would repeat comes before a new line does.
    await end('stop');
    log.append(1, 0);
    await catchUp();
    await end('stop');

    const { committed } = tail;
    assert.deepEqual(short(missingFrom(committed)), [], 'lost');
    assert.deepEqual(short(committed.filter((id, index) => committed.indexOf(id) !== index)), [], 'repeated');
    assert.deepEqual(short(committed.filter((id) => !log.written.includes(id))), [], 'misread');
    for (const { ids } of log.generations)
      assert.deepEqual(short(committed.filter((id) => ids.includes(id))), short(ids), 'out of order');
    // An archive that is half written outlasts a grace period this short.
    const alarms = tail.warnings.filter(({ code }) => code !== 'PATHS_SKIPPED').map(({ message }) => message);
    if (!history.some(([action]) => action === 'delete')) assert.deepEqual(alarms, [], 'false alarm');
  } finally {
    await tail.end();
    fs.rmSync(root, { recursive: true });
  }
}

test('every record is committed once, whatever happens to the files and to the job', async (t) => {
  await holds(fc.asyncProperty(setUps, steps, play), 60);
  t.pass();
});
