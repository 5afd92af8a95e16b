// Compiles the AssemblyScript kernel into a module that holds its bytes, so that bundlers need no loader.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';

const KERNEL = 'lib/formats/csv/kernel';

export async function buildKernel() {
  let binary;
  const flags = '-O3 --converge --noAssert --runtime stub --enable simd --use abort= --outFile kernel.wasm';
  const { error, stderr } = await asc.main([`${KERNEL}/assembly/index.ts`, ...flags.split(' ')], {
    readFile(name, directory) {
      const path = resolve(directory, name);
      return existsSync(path) ? readFileSync(path, 'utf8').replace(/^\/\/ @inline$/gm, '@inline') : null;
    },
    writeFile(name, contents) {
      if (name.endsWith('.wasm')) binary = Buffer.from(contents);
    },
  });
  if (error) throw new Error(`The kernel does not compile:\n${stderr}`);
  writeFileSync(
    `${KERNEL}/binary.ts`,
    `// Generated from assembly/ by the build.\nexport const KERNEL_BASE64: string = '${binary.toString('base64')}';\n`,
  );
}
