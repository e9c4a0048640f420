using MathNet.Numerics.Distributions;

namespace Probabilistic.Modelling;

/// <summary>
/// A MathNet distribution. Draws invert its distribution function: its own samplers share one generator between
/// threads, and some are wrong. The support is checked here, because several of its densities do not check it.
/// </summary>
internal sealed class MathNetAdapter : Family
{
    private readonly IUnivariateDistribution inner;
    private readonly Func<double, double> logDensity;
    private readonly double min;
    private readonly double max;

    public MathNetAdapter(IUnivariateDistribution inner)
    {
        this.inner = inner;
        (min, max) = inner switch
        {
            IContinuousDistribution continuous => (continuous.Minimum, continuous.Maximum),
            IDiscreteDistribution discrete => (discrete.Minimum, (double)discrete.Maximum),
            _ => throw new ArgumentException(
                $"{inner.GetType().Name} is neither continuous nor discrete.",
                nameof(inner)
            ),
        };
        logDensity = value =>
            !(value >= min && value <= max) ? double.NegativeInfinity
            : inner is IDiscreteDistribution discrete ? discrete.ProbabilityLn((int)value)
            : ((IContinuousDistribution)inner).DensityLn(value);
    }

    public override Real Minimum => min;

    public override Real Maximum => max;

    public override Real Center
    {
        get
        {
            try
            {
                if (double.IsFinite(inner.Mean))
                    return inner.Mean;
            }
            catch (NotSupportedException)
            {
                // MathNet's way of saying that there is no mean.
            }

            return Quantile(0.5);
        }
    }

    public override bool IsDiscrete => inner is IDiscreteDistribution;

    internal override Signature Signature => new(inner.GetType().Name, [], "MathNet's density must not give NaN");

    protected override Truth IsLegal => true;

    internal override Real LogDensityOfDraw(Real value) =>
        IsDiscrete ? LogDensity(value) : Real.Apply(LogDensityOfQuantile, value);

    protected override Real LogDensityInside(Real value) => Real.Apply(logDensity, value);

    protected override Real DrawLegal(Noise noise) => Real.Apply(Quantile, noise.Uniform());

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var chance = Real.Apply(Cdf, value);
        return isUpper ? Log1P(-chance) : Log(chance);
    }

    private double Cdf(double value) => value >= min && value < max ? inner.CumulativeDistribution(value) : double.NaN;

    /// <summary>
    /// A draw stands for all values down to the number before it. Beside a pole, those have a chance far from what its
    /// density says.
    /// </summary>
    private double LogDensityOfQuantile(double value)
    {
        const double NoticeableChance = 1e-9;
        if (!(value > min && value <= max && double.IsFinite(value)))
            return double.IsNaN(value) ? value : logDensity(value);
        var before = Math.BitDecrement(value);
        var plain = logDensity(value);
        if (plain + Math.Log(value - before) < Math.Log(NoticeableChance))
            return plain;
        var upTo = value == max ? 1 : inner.CumulativeDistribution(value);
        return Math.Log(upTo - inner.CumulativeDistribution(before)) - Math.Log(value - before);
    }

    private double Quantile(double probability)
    {
        if (!(probability > 0 && probability < 1))
            return double.NaN;
        double low = Math.Clamp(0, min, max);
        double high = low;
        for (var reach = 1.0; !Reaches(high, probability); reach *= 2)
        {
            low = high;
            high += reach;
        }
        for (var reach = 1.0; Reaches(low, probability); reach *= 2)
        {
            high = low;
            low -= reach;
        }
        while (true)
        {
            var middle = IsDiscrete ? Math.Floor(0.5 * (low + high)) : 0.5 * (low + high);
            if (middle <= low || middle >= high)
                return Math.Min(high, max);
            if (Reaches(middle, probability))
                high = middle;
            else
                low = middle;
        }
    }

    private bool Reaches(double value, double probability) =>
        value >= max || (value >= min && double.IsFinite(value) && inner.CumulativeDistribution(value) >= probability);
}
