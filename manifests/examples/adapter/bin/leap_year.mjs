export default ({ args: [year, expected], stdout }) => {
  const days = (Date.UTC(Number(year) + 1, 0) - Date.UTC(Number(year), 0)) / 86_400_000;
  stdout.write(`${year} has ${days} days\n`);
  return (days === 366 ? "leap" : "common") === expected ? 0 : 1;
};
