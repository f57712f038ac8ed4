import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

function findChromium(): string {
  const { KINDLING_CHROMIUM, PATH = '' } = process.env;
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = KINDLING_CHROMIUM || onPath.find((file) => existsSync(file));
  if (found) return found;
  throw new Error(
    `None of ${NAMES.join(', ')} is on the PATH. Install one, or set KINDLING_CHROMIUM to the program's path.`,
  );
}

export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic', '--disable-sync'],
  });
}
