namespace Probabilistic.Runs;

/// <summary>What a check found for one name.</summary>
/// <param name="Name">The site's name.</param>
/// <param name="Residuals">One for each reading: NaN where it is missing.</param>
/// <param name="Outliers">The indices of the outlying readings.</param>
/// <param name="Statistics">The whole record among simulated ones.</param>
internal sealed record CheckedSeries(string Name, double[] Residuals, int[] Outliers, RecordStatistic[] Statistics);

/// <summary>A figure of the real record, and the same figure of simulated ones.</summary>
/// <param name="Name">Which figure.</param>
/// <param name="Value">That of the real record.</param>
/// <param name="Low">The 5% point of the simulated ones.</param>
/// <param name="High">Their 95% point.</param>
/// <param name="PValue">Twice the share of them that lie as far out on the same side, and at most 1.</param>
internal sealed record RecordStatistic(string Name, double Value, double Low, double High, double PValue);
