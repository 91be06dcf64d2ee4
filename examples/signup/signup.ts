import { multiton } from 'multiton';
import { mailer } from './mailer';

export const members = multiton(Set<string>);

/** Adds a member and welcomes them. Returns whether they are new. */
export async function signUp(address: string): Promise<boolean> {
  if (members().has(address)) return false;
  await mailer('http://127.0.0.1:8025/send').send(address, 'Welcome!');
  members().add(address);
  return true;
}
