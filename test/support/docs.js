import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { transformSync } from 'esbuild';
import { folder, ROOT } from './files.js';
import { run } from './processes.js';

const PRELUDE =
  "import { ExecutionEnvironment } from 'headwater';\nconst env = ExecutionEnvironment.getExecutionEnvironment();\n";

export function readPage(name) {
  const text = readFileSync(join(ROOT, name), 'utf8');
  const page = { name, text, files: {}, programs: [] };
  for (const [, language, label, body] of text.matchAll(/^```(\w+) ?(.*)\n([^]*?)^```$/gm)) {
    if (language === 'ts')
      page.programs.push({ body, server: label, source: body.includes('const env') ? body : PRELUDE + body });
    else if (label === 'output') page.programs.at(-1).output = body;
    else if (label) page.files[label] = body;
  }
  return page;
}

/** A folder in which `headwater` is installed. */
export function project(t, files) {
  const directory = folder(t, { 'package.json': '{ "type": "module" }', ...files });
  mkdirSync(join(directory, 'node_modules'));
  symlinkSync(ROOT, join(directory, 'node_modules/headwater'), 'junction');
  // The only clients that users import themselves.
  for (const scope of ['@elastic', '@opensearch-project'])
    symlinkSync(join(ROOT, 'node_modules', scope), join(directory, 'node_modules', scope), 'junction');
  cpSync(join(ROOT, 'examples'), join(directory, 'examples'), { recursive: true });
  return directory;
}

/** `addresses` maps texts of the program, such as `localhost:9092`, to what stands for them here. */
export async function checkExample(t, { files }, { source, output }, addresses = {}) {
  const local = Object.entries(addresses).reduce((text, [from, to]) => text.replaceAll(from, to), source);
  const cwd = project(t, { ...files, 'example.js': transformSync(local, { loader: 'ts' }).code });
  const result = await run(process.execPath, ['example.js'], { cwd });
  t.deepEqual(result, { code: 0, stderr: '', stdout: output ?? result.stdout });
}

/** Runs, in their order, the examples of a page that need the given server. `prepare` gives their `addresses`. */
export function serverExamples(name, server, prepare) {
  test.serial(`${name}: the examples for ${server} run`, async (t) => {
    const [page, addresses] = [readPage(name), await prepare(t)];
    for (const program of page.programs.filter((program) => program.server === server))
      await checkExample(t, page, program, addresses);
  });
}
