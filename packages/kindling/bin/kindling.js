#!/usr/bin/env node
// npm links a command only if its file exists at install time, which in a clone is before the build.
const { run } = await import('#cli').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error(`kindling: the packages are not built. Run "npm run build" first.\n${error.message}`);
  process.exit(1);
});

process.exitCode = await run(process.argv.slice(2));
