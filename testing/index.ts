/**
 * Tests stream jobs without sleeping: a clock that is moved by hand, a source that follows a script, and a
 * sink that keeps what it gets.
 *
 * @packageDocumentation
 */

export { CollectingSink } from './collecting-sink.js';
export { ManualClock } from './manual-clock.js';
export { ScriptedSource } from './scripted-source.js';
