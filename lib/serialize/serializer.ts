import type { InstanceOfFactory } from '../types/core.js';
import type { FactoryLike } from '../types/factory.js';
import { dump } from './dump.js';
import { load, loadAsync } from './load.js';
import { registryOf } from './registration.js';

/** A factory, with the state of its instances that dumps should keep. */
export interface Registration<Given> {
  /** The factory. */
  factory: Given & FactoryLike;
  /** Gives the data to keep. It may hold registered instances. */
  save?(instance: InstanceOfFactory<Given>): unknown;
  /**
   * Applies what `save` gave, to a new instance or to one that was already pooled. The state comes
   * from a text, so check it, or annotate the parameter with the type that you expect.
   * `loadAsync` awaits it, and `load` does not.
   */
  restore?(instance: InstanceOfFactory<Given>, state: unknown): unknown;
}

/** Factories by the names that dumps know them by. */
export type Registrations<Factories> = {
  [Name in keyof Factories]: FactoryLike | Registration<Factories[Name]>;
};

/** Turns pooled instances into text and back. Every member works detached. */
export interface Serializer {
  /**
   * JSON text for a pooled instance, or for data that holds some. Equal values give equal text.
   * The text holds the instances' arguments, passwords included.
   */
  readonly dump: (value: unknown) => string;
  /** The value in a dump, with the live instances. Those that are missing are built. */
  readonly load: <Value = unknown>(text: string) => Value;
  /** Like `load`, and also awaits async builders and `restore`. */
  readonly loadAsync: <Value = unknown>(text: string) => Promise<Value>;
}

/**
 * Makes a serializer for some factories. Dumps know each by the name that it has here.
 *
 * @example
 * const { dump, load } = serializer({ card });
 * load(dump(card(10, 'spades'))) === card(10, 'spades'); // true
 */
export function serializer<Factories>(factories: Registrations<Factories>): Serializer {
  const registry = registryOf(factories);
  return {
    dump: (value) => dump(registry, value),
    load: <Value>(text: string) => load(registry, text) as Value,
    loadAsync: <Value>(text: string) => loadAsync(registry, text) as Promise<Value>,
  };
}
