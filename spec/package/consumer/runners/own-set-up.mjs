// A user's own set-up file, which has made an override before the library's hooks are there.
import './early-override.mjs';
import 'multiton/vitest';
