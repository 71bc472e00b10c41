// It knows two rules, so the irregular plurals fail, as expectations.json5 says they will.
const pluralOf = (word) => (word.endsWith("y") ? `${word.slice(0, -1)}ies` : `${word}s`);

export default ({ args: [word, expected], stderr }) => {
  if (pluralOf(word) === expected) return 0;
  stderr.write(`expected "${expected}", got "${pluralOf(word)}"\n`);
  return 1;
};
