// Makes a fresh clone ready to run. It may import nothing but Node's own modules until the install is done.
import { installIfStale } from './install.js';

installIfStale('.');
await import('./build.js');
