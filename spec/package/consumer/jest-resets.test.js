require('./resets-suite.cjs')({ test, afterEach });
