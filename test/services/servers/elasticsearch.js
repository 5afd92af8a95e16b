import { searchServer } from './search.js';

export const VERSION = '8.19.4';

export default searchServer('elasticsearch', VERSION);
