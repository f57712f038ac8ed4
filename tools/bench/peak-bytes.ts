import { existsSync, readFileSync } from 'node:fs';

/** On Linux, `maxRSS` starts from the parent's, and only the kernel's own figure is this process's alone. */
export function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}
