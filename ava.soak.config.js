export default { files: ['test/soak/*.test.js'], timeout: '30m', workerThreads: false };
