import { peerEnvironment, sparkPython } from '../bench/python.ts';

/** Installs Spark if need be, and points this process and its children at it, and at the loopback address. */
export function setup(): void {
  const python = sparkPython();
  Object.assign(process.env, peerEnvironment(python), {
    KINDLING_PYTHON: python,
    SPARK_LOCAL_IP: '127.0.0.1',
  });
  delete process.env.SPARK_HOME;
  delete process.env.JAVA_HOME;
}
