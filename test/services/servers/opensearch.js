import { searchServer } from './search.js';

export default searchServer('opensearch', '2.19.6');
