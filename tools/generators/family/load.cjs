// On Node 20, nx cannot run a generator that is written in TypeScript.
module.exports = async (...args) => {
  const { tsImport } = await import('tsx/esm/api');
  return (await tsImport('./generator.ts', __filename)).default(...args);
};
