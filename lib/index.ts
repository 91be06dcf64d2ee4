export { multiton } from './factory/factory.js';
export { byRef } from './key/by-ref.js';
export { jsonKey } from './factory/json-key.js';
export { withLease } from './factory/with-lease.js';
export { inspect } from './factory/inspect.js';
export { keep } from './factory/keep.js';
export { currentBuild } from './dependencies/current-build.js';
export { serializer } from './serialize/serializer.js';

export type { Registration, Registrations, Serializer } from './serialize/serializer.js';
export type { InstanceOfFactory } from './types/core.js';
export type { CurrentBuild } from './types/current-build.js';
export type {
  AnyFactory,
  ExactFactory,
  Factory,
  FactoryOf,
  Lease,
  Stats,
} from './types/factory.js';
export type { EntryInfo, LeaseInfo, PoolEvent, RemovalCause } from './types/inspection.js';
export type { LeaseOptions, PooledFactory } from './types/lease.js';
export type { Multiton } from './types/multiton.js';
export type { CloseOptions, DisposeReason, Options } from './types/options.js';

// Helpers, not meant for users. The declarations of an exported factory name them, so each one that
// has been released stays. Add no more.
export type {
  AnyCoreFactory,
  BuilderOption,
  BuilderResult,
  CoreFactory,
  CoreFactoryLike,
  CoreFactoryOf,
  CoreMembers,
  KeyOption,
  NotFactory,
  ResultOf,
  SubclassOf,
} from './types/core.js';
export type { FactoryLike, LifetimeMembers, MembersOf, PoolMembers } from './types/factory.js';
export type {
  Expected,
  Inferred,
  ObjectMaker,
  OrExpected,
  Unread,
} from './types/first-argument.js';
export type {
  ArgumentsOf,
  Buildable,
  CallArguments,
  CallbackParameters,
  Calls,
  ClassLike,
  Delivered,
  DisposalMethod,
  InheritedBuilder,
  InstanceOf,
  InstanceOfClass,
  MakesObject,
  MethodName,
  OwnSignatures,
  Signal,
  StaticBuilder,
} from './types/inference.js';
export type { OptionsFor, OptionsWithBuilder } from './types/options.js';
export type { Overloads } from './types/overloads.js';
