namespace Probabilistic.Runs;

/// <summary>
/// The readings of one name, and their predictions. An angle's lie within half a turn of the readings.
/// </summary>
internal sealed record ValidatedSeries(string Name, double[] Readings, double[] FreeRun, PredictionsAhead[] Ahead);

internal sealed record PredictionsAhead(int Steps, double[] Values);
