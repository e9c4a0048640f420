namespace Probabilistic.Parameters;

/// <summary>The location and scale of one standardised coordinate, given those before it in a map.</summary>
/// <param name="MapAxis">The index of the axis that it is seen on.</param>
/// <param name="Mean">Its mean.</param>
/// <param name="LogSd">The log of its sd.</param>
/// <param name="LeastLogSd">The least at any point that it was fitted to.</param>
/// <param name="MostLogSd">The most.</param>
internal sealed record Conditional(int MapAxis, Polynomial Mean, Polynomial LogSd, double LeastLogSd, double MostLogSd)
{
    public double LogSdAt(ReadOnlySpan<double> clamped) =>
        Math.Clamp(LogSd.At(clamped, clamped), LeastLogSd, MostLogSd);
}
