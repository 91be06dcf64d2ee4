/** Prints one line of JSON. Of an error it prints only the message, since pg's carry the client. */
export function log(entry: unknown) {
  console.log(
    JSON.stringify(entry, (_, value) => (value instanceof Error ? value.message : value)),
  );
}
