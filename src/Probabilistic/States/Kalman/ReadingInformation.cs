using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>Adds to the information the outer product of a value's gradient, times a weight.</summary>
internal readonly record struct InformationTerm(Real Value, Real Weight);

/// <summary>The information in one reading about the arguments of its distribution.</summary>
internal static class ReadingInformation
{
    public static InformationTerm[] OfNormal(Real gap, Real variance)
    {
        var precision = 1 / variance;
        return [new(gap, precision), new(variance, 0.5 * precision * precision)];
    }

    /// <summary>The expected information where that has a closed form, and otherwise the square of the score.</summary>
    public static InformationTerm[] Of(Effect reading, Func<int, Real> valueOf)
    {
        var value = valueOf(reading.Value);
        Real[] arguments = [.. reading.Arguments.Select(valueOf)];
        return (reading.Distribution?.Name, arguments) switch
        {
            ("Normal", [var mean, var sd]) => OfNormal(mean - value, sd * sd),
            _ when reading.IsNormalAngle => OfNormal(arguments[^2] - value, arguments[^1] * arguments[^1]),
            ("LogNormal", [var mean, var sd]) => OfNormal(mean - Log(value), sd * sd),
            ("Poisson", [var mean]) => [OfMean(mean, mean)],
            ("Bernoulli", [var chance]) => [OfMean(chance, chance * (1 - chance))],
            ("Binomial", [var trials, var chance]) => [OfMean(trials * chance, trials * chance * (1 - chance))],
            ("NegativeBinomial", [var mean, var size]) =>
            [
                OfMean(mean, mean + mean * mean / size),
                OfSize(value, mean, size),
            ],
            _ => [new(valueOf(reading.LogDensity), 1)],
        };
    }

    /// <summary>A count that is certain tells nothing.</summary>
    private static InformationTerm OfMean(Real mean, Real variance) =>
        new(mean, Real.Apply(Operation.Finite, 1 / variance));

    /// <summary>The size is orthogonal to the mean, and its own expected information is an infinite series.</summary>
    private static InformationTerm OfSize(Real count, Real mean, Real size)
    {
        var score = GammaDensities.SizeScore(mean, size, count);
        return new(size, score * score);
    }
}
