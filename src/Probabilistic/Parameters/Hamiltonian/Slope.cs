namespace Probabilistic.Parameters;

/// <summary>A log-density and its gradient at a position.</summary>
internal sealed record Slope(double[] Position, double LogDensity, double[] Gradient);
