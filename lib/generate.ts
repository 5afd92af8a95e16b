let isAllowed: boolean | undefined;

/** False under `--disallow-code-generation-from-strings`. */
export function canGenerateCode(): boolean {
  try {
    isAllowed ??= generate<boolean>('return true;', {});
  } catch {
    isAllowed = false;
  }
  return isAllowed;
}

/** Runs the body of a function that sees the given names. Text from users enters it only as JSON. */
export function generate<Result>(body: string, scope: Readonly<Record<string, unknown>>): Result {
  const source = `'use strict'; const { ${Object.keys(scope).join(', ')} } = scope; ${body}`;
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the one place where code is generated
  return (new Function('scope', source) as (names: typeof scope) => Result)(scope);
}
