// Declares the commands. Each loads its code, and the library, only when it runs.
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import type { CatFlags } from './commands/cat.js';
import type { CheckFlags } from './commands/check.js';
import type { LoadFlags } from './commands/load/flags.js';
import type { RunFlags } from './commands/run.js';
import type { TailFlags } from './commands/tail.js';
import {
  addCsvFlags,
  addInputFlags,
  addTextFlags,
  type FormatFlags,
  lenientFlag,
  typesFlag,
} from './flags/format.js';
import { addOutputFlags, columnsFlag, limitFlag, progressFlag, uiFlag } from './flags/output.js';
import { addSetting, distinctList, someText, wholeNumber } from './flags/values.js';
import { safeLines } from './terminal/safe-text.js';

const PATHS = 'files, folders or globs, or - for standard input';

const OVERWRITE = 'let --rejects replace a file that holds something else';

/** Commander repeats what it does not understand, which may be `--url=…` or `--password=…`. */
function withoutSecrets(text: string): string {
  return text
    .replace(/(?<=unknown option '(?:--[^=]*=|-[^-])).+(?=')/s, '…')
    .replace(/(?<=:\/\/)[^']*(@|password=)[^']*/gi, '…');
}

function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('run a job module, in JavaScript or TypeScript')
    .usage('[options] <job> [-- args...]')
    .argument('<job>', 'a module whose default export is a batchJob or a streamJob')
    .argument('[args...]', "what the job's function gets as args")
    .option(
      '-p, --parallelism <n>',
      "the number of threads, or of subtasks on Flink (default: all cores, or the cluster's)",
      wholeNumber(1, 128),
    )
    .option(
      '--checkpoints <dir>',
      'keep the checkpoints of a stream job here, and resume from them',
      someText,
    )
    .option('--inline', 'run on the main thread, as a debugger needs')
    .addOption(
      new Option('--flink <url>', 'run on the Flink cluster whose web UI is there')
        .argParser(someText)
        .conflicts('inline'),
    )
    .addOption(new Option('--detach', 'return as soon as Flink has the job').conflicts('ui'))
    .option('--savepoint <path>', 'on Flink, resume from this savepoint', someText)
    .option(
      '-D, --flink-setting <key=value>',
      "a setting of Flink's for this job; may be repeated",
      addSetting,
    )
    .addOption(uiFlag())
    .addOption(progressFlag());
  addOutputFlags(command).action(async (job: string, args: string[], flags: RunFlags) => {
    await (await import('./hand-over.js')).handOverToCopyOf(job);
    await (await import('./commands/run.js')).run(job, args, flags);
  });
}

function addCat(program: Command): void {
  const command = program
    .command('cat')
    .description('print the rows of files')
    .argument('<paths...>', PATHS)
    .addOption(limitFlag())
    .addOption(columnsFlag())
    .addOption(lenientFlag())
    .addOption(progressFlag());
  addInputFlags(addOutputFlags(command)).action(async (paths: string[], flags: CatFlags) =>
    (await import('./commands/cat.js')).cat(paths, flags),
  );
}

function addSchema(program: Command): void {
  const command = program
    .command('schema')
    .description("show a CSV file's dialect, and a typed readCsvFile call for it")
    .argument('<path>', 'a file, a folder or a glob, or - for standard input')
    .addOption(lenientFlag());
  addCsvFlags(addTextFlags(command)).action(async (path: string, flags: FormatFlags) =>
    (await import('./commands/schema.js')).schema(path, flags),
  );
}

function addCheck(program: Command): void {
  const command = program
    .command('check')
    .description('list each bad row with its place, and exit with 1 if there is any')
    .argument('<paths...>', PATHS)
    .option('--rejects <file>', 'also save the bad rows, as JSON Lines or, in a .csv file, as CSV', someText)
    .option('--overwrite', OVERWRITE)
    .addOption(progressFlag());
  addInputFlags(command).action(async (paths: string[], flags: CheckFlags) =>
    (await import('./commands/check.js')).check(paths, flags),
  );
}

function addLoad(program: Command): void {
  const command = program
    .command('load')
    .description('load CSV files into a table of PostgreSQL, MySQL, MariaDB or SQLite, all or nothing')
    .usage('[options] <paths...> <url> --table <name>')
    .argument('<paths...>', `${PATHS}; then a URL such as postgres://user@host/db or sqlite:app.db`)
    .requiredOption('--table <name>', 'the table, or schema.table', someText)
    .option('--create', 'make the table if it does not exist, with types that fit the input')
    .option('--key <a,b>', 'replace the rows that have the same values in these columns', distinctList)
    .option('-c, --columns <a,b>', 'load only these columns', distinctList)
    .option(
      '--rejects <file>',
      'skip bad rows, and save them as JSON Lines or, in a .csv file, as CSV',
      someText,
    )
    .option('--overwrite', OVERWRITE)
    .addOption(lenientFlag())
    .addOption(progressFlag());
  addCsvFlags(addTextFlags(command))
    .addOption(typesFlag())
    .action(async (args: string[], flags: LoadFlags) =>
      (await import('./commands/load/load.js')).load(args, flags),
    );
}

function addTail(program: Command): void {
  const command = program
    .command('tail')
    .description('follow files as they grow and are rotated')
    .argument('<paths...>', 'files, folders or globs')
    .option('--checkpoints <dir>', 'keep the place here, and resume from it', someText)
    .addOption(
      new Option('--start-from <place>', 'where the first run starts')
        .choices(['beginning', 'end'])
        .default('beginning'),
    )
    .option('--interval <ms>', 'the time between polls (default: 1000)', wholeNumber(1))
    .addOption(columnsFlag())
    .addOption(lenientFlag())
    .addOption(uiFlag());
  addInputFlags(addOutputFlags(command, 'text')).action(async (paths: string[], flags: TailFlags) =>
    (await import('./commands/tail.js')).tail(paths, flags),
  );
}

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
  const program = new Command('headwater')
    .description('Read, check, load and follow data files, and run jobs on all cores.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(safeLines(withoutSecrets(text))) });
  for (const add of [addRun, addCat, addSchema, addCheck, addLoad, addTail]) add(program);
  return program;
}
