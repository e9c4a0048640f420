namespace Probabilistic.Benchmarks;

/// <summary>One figure from each turn. Arithmetic pairs figures of the same turn.</summary>
internal sealed class Series(double[] turns)
{
    public double Median => MathNet.Numerics.Statistics.Statistics.Median(Turns);

    private double[] Turns { get; } = turns;

    public static Series operator /(Series left, Series right) =>
        new([.. left.Turns.Zip(right.Turns, (above, below) => above / below)]);

    public override string ToString() => $"{Median:F2} ({Turns.Min():F2}–{Turns.Max():F2})";
}
