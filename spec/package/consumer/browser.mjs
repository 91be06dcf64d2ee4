import * as library from 'multiton';
import job from './job.cjs';

const has = `${typeof Symbol.dispose}, ${typeof SharedArrayBuffer}`;
job(library)
  .catch((error) => error.stack)
  .then((outcome) => (globalThis.document.body.textContent = `${outcome} with ${has}`));
