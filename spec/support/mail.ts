import { multiton } from 'multiton';

/** A factory of mailers, and builders of fakes for it, which all record who has sent a mail. */
export function mailSetup() {
  const sent: string[] = [];
  const named = (name: string) => () => ({ name, send: () => sent.push(name) });
  return { sent, named, mailer: multiton(named('real')) };
}
