import { multiton } from 'multiton';

/** Stands for a third-party client that a test must not reach. */
export class Mailer {
  constructor(readonly endpoint: string) {}

  async send(to: string, text: string): Promise<void> {
    const body = JSON.stringify({ to, text });
    const response = await fetch(this.endpoint, { method: 'POST', body });
    if (!response.ok) throw new Error(`The mail service answered ${response.status}`);
  }
}

export const mailer = multiton(Mailer);
