// Many of these tests wait for a server or a timeout, so a third file fills two cores.
export default { files: ['test/services/*.test.js'], concurrency: 3, timeout: '5m', workerThreads: false };
