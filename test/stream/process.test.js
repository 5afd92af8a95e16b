import test from 'ava';
import {
  KeyedProcessFunction,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  StateTtlConfig,
  ValueStateDescriptor,
} from 'headwater';
import { CollectingSink } from 'headwater/testing';
import { byTime, listed, rig, sorted, withTimestamps } from './_time-support.js';

const same = (record) => record;
const oneKey = (stream) => stream.keyBy(() => 'k');
const COUNT = new ValueStateDescriptor('count');

test('value, list and map state belong to a key, compared by value', async (t) => {
  const stream = rig(3).env.fromElements(['a', 1], ['b', 2], ['a', 3], ['a', 1]).keyBy([0]);
  const results = stream.process(([, n], context) => {
    const last = context.getState(new ValueStateDescriptor('last'));
    const list = context.getListState(new ListStateDescriptor('all'));
    const map = context.getMapState(new MapStateDescriptor('times'));
    const before = last.value();
    last.update(n);
    list.add(n);
    map.put([n], (map.get([n]) ?? 0) + 1);
    return [`${context.getCurrentKey()} ${before} ${list.get()} ${map.entries().join(';')}`];
  });
  t.deepEqual((await results.executeAndCollect()).sort(), [
    'a 1 1,3 1,1;3,1',
    'a 3 1,3,1 1,2;3,1',
    'a null 1 1,1',
    'b null 2 2,1',
  ]);
});

test('every call of the three kinds of state', async (t) => {
  const stream = oneKey(rig().env.fromElements(1)).process((_record, context) => {
    const value = context.getState(COUNT);
    value.update(0);
    t.is(value.value(), 0);
    value.update(null);
    t.is(value.value(), null);
    const list = context.getListState(new ListStateDescriptor('list'));
    list.addAll([1, 2]);
    list.get().pop();
    list.update(list.get().reverse());
    t.deepEqual(list.get(), [2, 1]);
    list.clear();
    t.deepEqual(list.get(), []);
    const map = context.getMapState(new MapStateDescriptor('map'));
    map.putAll(Object.entries({ a: 1, b: 2 }));
    map.remove('a');
    t.deepEqual(
      [map.keys(), map.values(), map.contains('a'), map.contains('b'), map.isEmpty()],
      [['b'], [2], false, true, false],
    );
    map.clear();
    t.deepEqual([map.get('b'), map.isEmpty()], [null, true]);
  });
  await stream.executeAndCollect();
});

for (const [updateType, expected] of [
  ['OnCreateAndWrite', ['a a a', 'b ab ab', 'b b b', 'null  ', 'null  ']],
  ['OnReadAndWrite', ['a a a', 'b ab ab', 'b ab ab', 'b ab ab', 'null  ']],
]) {
  test(`each value, item and entry has its own time to live, ${updateType}`, async (t) => {
    const { clock, script, input, run } = rig();
    const ttl = StateTtlConfig.newBuilder(100).setUpdateType(updateType).build();
    script.emit('a').advance(clock, 99).emit('b').advance(clock, 1).emit('');
    script.advance(clock, 99).emit('').advance(clock, 100).emit('');
    const stream = oneKey(input).process((letter, context) => {
      const value = context.getState(new ValueStateDescriptor('value').enableTimeToLive(ttl));
      const list = context.getListState(new ListStateDescriptor('list').enableTimeToLive(ttl));
      const map = context.getMapState(new MapStateDescriptor('map').enableTimeToLive(ttl));
      if (letter) {
        value.update(letter);
        list.add(letter);
        map.put(letter, 1);
      }
      return [`${value.value()} ${list.get().join('')} ${map.keys().join('')}`];
    });
    t.deepEqual(await run(stream), [expected]);
  });
}

test('event-time timers fire in order, once for a key and time, unless deleted', async (t) => {
  const { script, input, look, run } = rig();
  script.emitAt(20, 'a').emitAt(10, 'b', 'b', 'a').emitAt(15, 'gone').emitAt(30, 'b');
  script.watermark(9).call(look).watermark(20).call(look);
  const stream = input.keyBy(same).process({
    processElement(record, context) {
      context.timerService().registerEventTimeTimer(context.timestamp());
      if (record === 'gone') context.timerService().deleteEventTimeTimer(15);
    },
    onTimer: (_time, context, out) => out.collect(`${context.getCurrentKey()} ${context.timeDomain()}`),
  });
  t.deepEqual(await run(withTimestamps(stream).map((pair) => pair.join(' '))), [
    [],
    ['b EVENT_TIME 10', 'a EVENT_TIME 10', 'a EVENT_TIME 20'],
    ['b EVENT_TIME 30'],
  ]);
});

test('a timer may be set just after the watermark, also before there is one, or at the end of time', async (t) => {
  const { script, input, look, run } = rig();
  script.emitAt(5, 'next', 'end').watermark(0).call(look);
  const stream = input.keyBy(same).process({
    processElement(record, context) {
      const timers = context.timerService();
      timers.registerEventTimeTimer(record === 'end' ? Infinity : timers.currentWatermark() + 1);
    },
    onTimer: (_time, context) => [context.getCurrentKey()],
  });
  t.deepEqual(await run(stream), [['next'], ['end']]);
});

const HEARTBEAT = {
  processElement(_record, context) {
    const timers = context.timerService();
    timers.registerProcessingTimeTimer(timers.currentProcessingTime() + 10);
    timers.registerProcessingTimeTimer(5);
    timers.deleteProcessingTimeTimer(5);
  },
  onTimer(time, context) {
    context.timerService().registerProcessingTimeTimer(time + 10);
    return [time];
  },
};

test('processing-time timers fire by the clock, and those that are left once at the end', async (t) => {
  const { clock, script, input, look, run } = rig();
  script.emit('a').advance(clock, 9).call(look).advance(clock, 11).call(look);
  t.deepEqual(await run(oneKey(input).process(HEARTBEAT)), [[], [10, 20], [30]]);
});

test('the last processing-time timers are not late for windows after them', async (t) => {
  const beats = oneKey(rig().env.fromElements('a'))
    .process(HEARTBEAT)
    .assignTimestampsAndWatermarks(byTime());
  t.deepEqual(await listed(beats.timeWindowAll(100)).executeAndCollect(), ['0..100:10']);
});

test('side outputs keep their timestamps, and need not be read', async (t) => {
  const { env, script, input, run } = rig();
  const odd = new CollectingSink();
  script.emitAt(7, 1, 2, 3);
  const stream = input.process((n, context, out) => {
    context.output(new OutputTag('unread'), n);
    if (n % 2) context.output(new OutputTag('odd'), n);
    else out.collect(n);
  });
  withTimestamps(stream.getSideOutput(new OutputTag('odd'))).addSink(odd);
  t.deepEqual(await run(stream), [[2]]);
  t.deepEqual(odd.records, [
    [1, 7],
    [3, 7],
  ]);
  t.is(env.getLastJobExecutionResult().lateRecords, 0);
});

test('a function may give endless results, and is stopped when enough have come', async (t) => {
  const stream = rig()
    .env.fromElements(1)
    .process(function* (n) {
      for (;;) yield n++;
    });
  t.deepEqual(await stream.executeAndCollect(3), [1, 2, 3]);
});

class Counter extends KeyedProcessFunction {
  log = [];
  open() {
    const context = this.getRuntimeContext();
    this.place = `${context.getIndexOfThisSubtask()}/${context.getNumberOfParallelSubtasks()}`;
    this.count = context.getState(COUNT);
  }
  processElement(key) {
    if (key === 'bad') throw new Error('boom');
    this.count.update(this.count.value() + 1);
    return [[key, this.count.value()]];
  }
  close() {
    this.log.push(this.place);
  }
}

test('each subtask opens and closes its own copy of a rich function', async (t) => {
  const counter = new Counter();
  const keys = [...'abcdefgh'];
  const results = await rig(3)
    .env.fromCollection([...keys, ...keys])
    .keyBy(same)
    .process(counter)
    .executeAndCollect();
  t.deepEqual(
    sorted(results),
    sorted(
      keys.flatMap((key) => [
        [key, 1],
        [key, 2],
      ]),
    ),
  );
  t.deepEqual(counter.log, ['0/3', '1/3', '2/3']);
  t.is(counter.place, undefined);
});

test('a function that throws fails the job by its name, and is closed', async (t) => {
  const counter = new Counter();
  const stream = rig().env.fromElements('bad').keyBy(same).process(counter).name('counter');
  await t.throwsAsync(stream.executeAndCollect(), { code: 'USER_CODE', message: /"counter" failed: boom/ });
  t.deepEqual(counter.log, ['0/1']);
});

test('a class with private fields needs copyForSubtask', async (t) => {
  class Secret extends KeyedProcessFunction {
    #word = 'hush';
    processElement() {
      return [this.#word];
    }
  }
  const run = (processor) => oneKey(rig(2).env.fromElements(1)).process(processor).executeAndCollect();
  await t.throwsAsync(run(new Secret()), { message: /copyForSubtask/ });
  t.deepEqual(await run(Object.assign(new Secret(), { copyForSubtask: () => new Secret() })), ['hush']);
});

const setTimer = (time) => (_record, context) => context.timerService().registerEventTimeTimer(time);
class Early extends Counter {
  open() {
    this.getRuntimeContext().getState(COUNT).value();
  }
}

for (const [title, processor, message, prepare = oneKey] of [
  ['state with no key', (_n, context) => void context.getState(COUNT), /after keyBy/, same],
  ['a timer with no key', setTimer(1), /after keyBy/, same],
  ['a timer with no onTimer', setTimer(1), /has no onTimer/],
  ['a timer with no time', { processElement: setTimer(null), onTimer() {} }, /epoch milliseconds/],
  [
    'timers without end',
    { processElement: setTimer(1), onTimer: (time, context) => setTimer(time + 1)(0, context) },
    /keep setting others/,
  ],
  ['state in open', new Early(), /No key is in hand/],
  ['a wrong descriptor', (_n, context) => void context.getListState(COUNT), /a ListStateDescriptor/],
  [
    'one name for two kinds',
    (_n, context) => void [context.getState(COUNT), context.getListState(new ListStateDescriptor('count'))],
    /Two kinds of state/,
  ],
  ['an async function', async () => {}, /mapAsync/],
  ['a bare result', (n) => n, /Return \[record\]/],
  ['a string as a tag', (n, context) => context.output('side', n), /OutputTag/],
]) {
  test(`${title} is an error`, async (t) => {
    await t.throwsAsync(prepare(rig().env.fromElements(1)).process(processor).executeAndCollect(), {
      message,
    });
  });
}

test('a collector that is kept refuses records later', async (t) => {
  let kept;
  await rig()
    .env.fromElements(1)
    .process((_n, _context, out) => void (kept = out))
    .executeAndCollect();
  t.throws(() => kept.collect(1), { message: /only while processElement or onTimer runs/ });
});
