import { multiton } from 'multiton';

export const never = () => new Promise<never>(() => {});

export const outcomeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'done',
    ({ code }) => code,
  );

/** A factory of mailers, and builders of fakes for it, which all record who has sent a mail. */
export function mailSetup() {
  const sent: string[] = [];
  const named = (name: string) => () => ({ name, send: () => sent.push(name) });
  return { sent, named, mailer: multiton(named('real')) };
}
