export default { files: ['test/**/*.test.js', '!test/install/**'], timeout: '3m', workerThreads: false };
