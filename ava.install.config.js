export default { files: ['test/install/*.test.js'], timeout: '10m', workerThreads: false };
