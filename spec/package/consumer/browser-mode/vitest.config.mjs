import { playwright } from '@vitest/browser-playwright';

const launchOptions = {
  executablePath: process.env.CHROMIUM,
  args: ['--disable-quic', '--disable-background-networking', '--disable-component-update'],
};

export default {
  // Found late, they would make Vite reload the page in the middle of the run.
  optimizeDeps: { include: ['multiton', 'multiton/testing'] },
  test: {
    include: ['fixtures.browser.mjs'],
    browser: {
      enabled: true,
      headless: true,
      api: { host: '127.0.0.1' },
      provider: playwright({ launchOptions }),
      instances: [{ browser: 'chromium' }],
    },
  },
};
