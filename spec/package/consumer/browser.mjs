import * as library from 'multiton';
import * as lite from 'multiton/lite';
import job from './job.cjs';

const has = `${typeof Symbol.dispose}, ${typeof SharedArrayBuffer}`;
job(library, lite)
  .catch((error) => error.stack)
  .then((outcome) => (globalThis.document.body.textContent = `${outcome} with ${has}`));
