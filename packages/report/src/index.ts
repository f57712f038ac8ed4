export type { ReportHeldOut, ReportInput, ReportTrial } from './input.ts';
export { renderReport, type ReportOptions } from './render-report.ts';

// The figures behind the plots that no evaluator gives.
export { partialDependence, type PartialDependence } from './analysis/dependence.ts';
export { permutationImportance, type ColumnImportances } from './analysis/importance.ts';
export { survivalGroups, type SurvivalGroup } from './analysis/survival.ts';

// Each plot, as SVG text.
export { coefficientPlot, comparisonPlot, importancePlot } from './plots/bars.ts';
export {
  calibrationPlot,
  confusionPlot,
  precisionRecallPlot,
  rocPlot,
  type PlottedCurves,
} from './plots/classification.ts';
export { partialDependencePlot } from './plots/dependence.ts';
export { predictionPlot, residualPlot } from './plots/regression.ts';
export { survivalPlot } from './plots/survival.ts';
export { treePlot, type TreePlotOptions } from './plots/tree.ts';
