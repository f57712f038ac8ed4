export { exportModule, type ExportModuleOptions } from './export-module.ts';
