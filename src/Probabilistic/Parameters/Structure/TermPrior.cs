using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A term's prior, with a normal one that stands in for it while the term is fitted. The true one then comes in by a
/// quadrature, which copes with a bound, a kink or a spike, as Laplace's method would not.
/// </summary>
internal sealed class TermPrior
{
    private readonly Distribution prior;

    // Quantiles, by which the quadrature finds whatever is narrow in the prior, with the log of the two priors' ratio.
    private readonly (double Value, double LogRatio)[] quantiles = [];

    public TermPrior(Distribution prior)
    {
        const int Draws = 2048;
        const int Stride = 16;
        const double SdsAtFirstPercentile = 2.33;

        this.prior = prior;
        Bounds = new Interval(prior.Minimum.Value, prior.Maximum.Value);
        if (prior.Signature == Gaussian.Form)
        {
            (Mean, Sd) = (prior.Arguments[0].Value, prior.Arguments[1].Value);
            return;
        }

        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        double[] draws = [.. Enumerable.Range(0, Draws).Select(_ => prior.Draw(noise).Value).Order()];
        Mean = draws[Draws / 2];
        Sd = Math.Max(Mean - draws[Draws / 100], draws[^(Draws / 100)] - Mean) / SdsAtFirstPercentile;
        quantiles =
        [
            .. draws.Where((_, rank) => rank % Stride == 0 || rank < Stride || rank > Draws - Stride).Select(Node),
        ];
    }

    public double Mean { get; }

    public double Sd { get; }

    public Interval Bounds { get; init; }

    public bool IsNormal => quantiles.Length == 0;

    /// <summary>That of the stand-in.</summary>
    public double LogDensity(double value) => Gaussian.LogDensity(value - Mean, Sd).Value;

    /// <summary>What the true prior makes of a normal posterior under the stand-in: the log of its mass, and its moments.</summary>
    public (double LogMass, double Mean, double Variance) Tilt(double mean, double variance)
    {
        const int Intervals = 48;
        const double Depth = 18;

        var gap = Math.Clamp(mean, Bounds.Min, Bounds.Max) - mean;
        var reach = Math.Sqrt(gap * gap + 2 * Depth * variance);
        var (low, high) = (Math.Max(mean - reach, Bounds.Min), Math.Min(mean + reach, Bounds.Max));

        // The density may be infinite on a bound, so the outer nodes keep just inside.
        var even = Enumerable
            .Range(0, Intervals + 1)
            .Select(place => double.Lerp(low, high, Math.Clamp(place, 0.001, Intervals - 0.001) / Intervals));
        (double Value, double LogRatio)[] nodes = [.. even.Select(Node).Concat(quantiles).OrderBy(node => node.Value)];
        var logs = Array.ConvertAll(nodes, node => node.LogRatio - 0.5 * Math.Pow(node.Value - mean, 2) / variance);
        var (top, centre) = (logs.Max(), mean + gap);
        var (mass, first, second) = (0.0, 0.0, 0.0);
        for (var index = 1; index < nodes.Length; index++)
        {
            var (left, right) = (nodes[index - 1].Value, nodes[index].Value);
            var isSparse = left < low || right > high;
            var part = (right - left) * MeanOfExp(logs[index - 1] - top, logs[index] - top, isSparse);
            var offset = 0.5 * (right + left) - centre;
            mass += part;
            first += part * offset;
            second += part * offset * offset;
        }

        var logMass = top + Math.Log(mass) - 0.5 * Math.Log(variance) - Special.HalfLogTwoPi;
        return (logMass, centre + first / mass, second / mass - Math.Pow(first / mass, 2));
    }

    /// <summary>The trapezoid rule is best on the even grid, but beyond it the nodes may lie many sds apart.</summary>
    private static double MeanOfExp(double from, double to, bool isSparse) =>
        isSparse ? Math.Exp(0.5 * (from + to)) : 0.5 * (Math.Exp(from) + Math.Exp(to));

    private (double Value, double LogRatio) Node(double value) =>
        (value, prior.LogDensity(value).Value - LogDensity(value));
}
