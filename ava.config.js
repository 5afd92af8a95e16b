export default {
  files: ['test/**/*.test.js', '!test/{install,services,soak}/**'],
  timeout: '3m',
  workerThreads: false,
};
