// Gets the native part of better-sqlite3, which may need a compiler and so is not for npm test.
import { createRequire } from 'node:module';
import { npm } from './install.js';

try {
  new (createRequire(import.meta.url)('better-sqlite3'))(':memory:').close();
} catch {
  npm('rebuild better-sqlite3', '.');
}
