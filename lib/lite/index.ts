export { multiton } from './factory.js';
export { byRef } from '../key/by-ref.js';

export type { Multiton } from './factory.js';
export type { InstanceOfFactory } from '../types/core.js';
export type { ExactFactory, Factory, FactoryOf } from '../types/lite.js';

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
} from '../types/core.js';
export type {
  Expected,
  Inferred,
  ObjectMaker,
  OrExpected,
  Unread,
} from '../types/first-argument.js';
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
} from '../types/inference.js';
export type { OptionsFor, OptionsWithBuilder } from '../types/lite.js';
export type { Overloads } from '../types/overloads.js';
