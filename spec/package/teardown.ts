import { rmSync } from 'node:fs';
import { folder } from './project';

export default function teardown() {
  rmSync(folder(), { recursive: true, force: true });
}
