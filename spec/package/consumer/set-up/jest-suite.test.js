/** @jest-environment jsdom */
require('../set-up-suite.cjs')({ test, before: beforeAll, after: afterAll });
