using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>One observation of a stream, beside what the filter expected from all observations before it.</summary>
public sealed class PredictedReading
{
    internal PredictedReading(string name, double reading, double gap, double sd, bool isAngle, double logEarlier = 0)
    {
        LogEarlier = logEarlier;
        Name = name;
        Reading = reading;
        Gap = isAngle ? Circle.Wrap(gap) : gap;
        Sd = sd;
        IsAngle = isAngle;
    }

    /// <summary>The observation's name.</summary>
    public string Name { get; }

    /// <summary>
    /// What was observed. NaN, as is <see cref="Mean"/>, where the model computes that from its draws.
    /// </summary>
    public double Reading { get; }

    /// <summary>The mean of the prediction.</summary>
    public double Mean => IsAngle ? Circle.Wrap(Reading + Gap) : Reading + Gap;

    /// <summary>Its standard deviation, with the sensor's own noise.</summary>
    public double Sd { get; }

    /// <summary>
    /// The reading less <see cref="Mean"/>, in units of <see cref="Sd"/>. Under a right model it has a mean of 0 and an
    /// sd of 1, so a large one flags a fault.
    /// </summary>
    public double Residual => Gap == 0 ? 0 : -Gap / Sd;

    /// <summary>The mean less the reading.</summary>
    internal double Gap { get; }

    internal bool IsAngle { get; }

    /// <summary>The log-likelihood of what its filter observed earlier in the same reading.</summary>
    internal double LogEarlier { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Name} {Result.Figure(Reading)}, predicted {Result.Figure(Mean)} ± {Result.Figure(Sd)}";

    /// <summary>From the mean and sd, among particles, of each one's own gap and of its own sd.</summary>
    internal static PredictedReading OfParticles(
        string name,
        double reading,
        (double Mean, double Sd) gap,
        (double Mean, double Sd) sd,
        bool isAngle,
        double logEarlier = 0
    ) =>
        new(
            name,
            reading,
            gap.Mean,
            Math.Sqrt(gap.Sd * gap.Sd + sd.Mean * sd.Mean + sd.Sd * sd.Sd),
            isAngle,
            logEarlier
        );
}
