export default ({ args }) => (args[0] === "heads" ? 0 : 1);
