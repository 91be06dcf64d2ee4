import { createError } from '../base/errors.js';
import { tokenize } from '../key/parse.js';
import {
  badDump,
  decode,
  decodeArguments,
  MAX_ARGUMENTS,
  TOO_LARGE,
  VERSION,
  type Document,
  type InstanceNode,
  type Node,
} from './format.js';
import type { Registry } from './registration.js';

function parseJson(text: unknown): unknown {
  if (typeof text !== 'string') {
    const message = 'expected the text of a dump, as a string. Decode bytes first.';
    throw createError('INVALID_ARGUMENT', 'load', message);
  }
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    // The parser's own message quotes the text, so only its position is passed on.
    const at = / at position \d+/.exec((error as Error).message)?.[0] ?? '';
    const advice = text.includes('\0')
      ? 'It has NUL characters: if the file is UTF-16, decode it as that.'
      : 'Check that it is whole, and as dump() wrote it.';
    throw createError('BAD_JSON', 'load', `the text is not valid JSON${at}. ${advice}`);
  }
}

function assertFields(
  node: unknown,
  path: string,
  required: string[],
  optional: string[] = [],
): void {
  const names = Object.keys(node ?? {});
  const isAllowed = (name: string): boolean => required.includes(name) || optional.includes(name);
  if (!required.every((name) => names.includes(name)) || !names.every(isAllowed)) {
    throw badDump(path, `must be an object with just the fields ${required.join(', ')}`);
  }
}

function assertVersion(document: unknown): void {
  const version = (document as Partial<Document> | null)?.multiton;
  if (version === VERSION) return;
  if (Number.isInteger(version) && version! > VERSION) {
    const message = `the dump has format version ${version}, and this release reads up to ${VERSION}. Upgrade multiton.`;
    throw createError('NEWER_VERSION', 'load', message, RangeError);
  }
  throw badDump('the text', 'has no valid format version in the field multiton');
}

function assertInstance(registry: Registry, node: InstanceNode, path: string): void {
  assertFields(node, path, ['name', 'args'], ['state']);
  if (typeof node.name !== 'string') throw badDump(`${path}.name`, 'must be a string');
  if (!Array.isArray(node.args) || node.args.length > MAX_ARGUMENTS) {
    throw badDump(`${path}.args`, `must be an array of at most ${MAX_ARGUMENTS} arguments`);
  }
  const registered = registry.get(node.name);
  if (!registered) {
    const known = JSON.stringify(Array.from(registry.keys()));
    const message = `${path} names the unknown factory ${JSON.stringify(node.name)}. The serializer has ${known}; register it there.`;
    throw createError('UNKNOWN_NAME', 'load', message);
  }
  if (node.state !== undefined && !registered.restore) {
    const message = `${path} has state, which ${registered.own.recipe.subject} would lose. Register it with save and restore.`;
    throw createError('BAD_DUMP', 'load', message);
  }
}

/** The document in a text, checked in full with nothing built. */
export function parse(registry: Registry, text: unknown): Document {
  const document = parseJson(text) as Document;
  assertVersion(document);
  assertFields(document, 'the text', ['multiton', 'instances', 'value']);
  if (!Array.isArray(document.instances)) throw badDump('instances', 'must be an array');

  // A trial run of the decoding, in which a symbol stands for each instance.
  const placeholders: symbol[] = [];
  const check = (node: Node, path: string): unknown =>
    tokenize([decode(node, path, placeholders)], 'load', TOO_LARGE, path);
  document.instances.forEach((node, index) => {
    const path = `instances[${index}]`;
    assertInstance(registry, node, path);
    tokenize(decodeArguments(node.args, path, placeholders), `load of ${path}`, TOO_LARGE);
    placeholders.push(Symbol());
  });
  document.instances.forEach(({ state }, index) => {
    if (state !== undefined) check(state, `instances[${index}].state`);
  });
  check(document.value, 'value');
  return document;
}
