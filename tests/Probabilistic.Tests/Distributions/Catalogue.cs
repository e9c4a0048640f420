using MathNet.Numerics;
using Textbook = MathNet.Numerics.Distributions;

namespace Probabilistic.Tests;

/// <summary>Every distribution of one number, with its density and centre from another source.</summary>
internal static class Catalogue
{
    /// <summary>Each entry turns three numbers between 0 and 1 into legal arguments.</summary>
    public static readonly Dictionary<string, Func<double, double, double, Member>> Families = new()
    {
        ["Normal"] = (a, b, _) =>
            Of(x => Normal(x[0], x[1]), [Place(a), Size(b)], x => new Textbook.Normal(x[0], x[1])),
        ["LogNormal"] = (a, b, _) =>
            Of(x => LogNormal(x[0], x[1]), [Place(a), 0.1 + b], x => new Textbook.LogNormal(x[0], x[1])),
        ["HalfNormal"] = (a, _, _) =>
            new(
                x => HalfNormal(x[0]),
                [Size(a)],
                y => Math.Log(2) + Textbook.Normal.PDFLn(0, Size(a), y),
                Size(a) * Math.Sqrt(2 / Math.PI),
                0
            ),
        ["TruncatedNormal"] = (a, b, c) =>
            Truncated(x => TruncatedNormal(x[0], x[1], x[2], x[3]), Place(a), 1 + b, Place(c), Place(c) + Size(b)),
        ["TruncatedNormal above"] = (a, b, c) =>
            Truncated(x => TruncatedNormal(x[0], x[1], max: x[3]), Place(a), 1 + b, double.NegativeInfinity, Place(c)),
        ["StudentT"] = (a, b, c) =>
            Of(
                x => StudentT(x[0], x[1], x[2]),
                [1 + 4 * Size(a), Place(b), Size(c)],
                x => new Textbook.StudentT(x[1], x[2], x[0])
            ),
        ["Cauchy"] = (a, b, _) =>
            new(
                x => Cauchy(x[0], x[1]),
                [Place(a), Size(b)],
                y => Textbook.Cauchy.PDFLn(Place(a), Size(b), y),
                Place(a)
            ),
        ["Laplace"] = (a, b, _) =>
            Of(x => Laplace(x[0], x[1]), [Place(a), Size(b)], x => new Textbook.Laplace(x[0], x[1])),
        ["Uniform"] = (a, b, _) =>
            Of(
                x => Uniform(x[0], x[1]),
                [Place(a), Place(a) + Size(b)],
                x => new Textbook.ContinuousUniform(x[0], x[1])
            ),
        ["Beta"] = (a, b, _) =>
            Of(x => Beta(x[0], x[1]), [0.3 + Size(a), 0.5 + Size(b)], x => new Textbook.Beta(x[0], x[1])),
        ["Gamma"] = (a, b, _) =>
            Of(x => Gamma(x[0], x[1]), [0.3 + Size(a), Size(b)], x => new Textbook.Gamma(x[0], 1 / x[1])),
        ["InverseGamma"] = (a, b, _) =>
            Of(x => InverseGamma(x[0], x[1]), [1 + Size(a), Size(b)], x => new Textbook.InverseGamma(x[0], x[1])),
        ["Exponential"] = (a, _, _) => Of(x => Exponential(x[0]), [Size(a)], x => new Textbook.Exponential(x[0])),
        ["Weibull"] = (a, b, _) =>
            new(
                x => WeibullByScale(x[0], x[1]),
                [0.6 + 3 * a, Size(b)],
                y => Math.Log(Textbook.Weibull.PDF(0.6 + 3 * a, Size(b), y)),
                new Textbook.Weibull(0.6 + 3 * a, Size(b)).Mean,
                0
            ),
        ["BetaBinomial"] = (a, b, c) => Overdispersed(Math.Ceiling(40 * a), b, Size(c)),
        ["Mixture"] = (a, b, c) =>
            new(
                x => Mixture((x[0], Normal(x[1], 1)), (1, Normal(0, x[2]))),
                [a, Place(b), 0.5 + 3 * c],
                y =>
                    Math.Log(
                        (a * Textbook.Normal.PDF(Place(b), 1, y) + Textbook.Normal.PDF(0, 0.5 + 3 * c, y)) / (a + 1)
                    ),
                a * Place(b) / (a + 1)
            ),
        ["ZeroInflated"] = (a, b, _) =>
            new(
                x => Poisson(x[0]).ZeroInflated(x[1]),
                [10 * a, b],
                y => Math.Log((y == 0 ? b : 0) + (1 - b) * Textbook.Poisson.PMF(10 * a, (int)y)),
                10 * a * (1 - b),
                0
            ),
        ["Bernoulli"] = (a, _, _) => Of(x => Bernoulli(x[0]), [a], x => new Textbook.Bernoulli(x[0])),
        ["Binomial, few"] = (a, b, _) =>
            Of(x => Binomial(x[0], x[1]), [Math.Ceiling(20 * a), b], x => new Textbook.Binomial(x[1], (int)x[0])),
        ["Binomial, many"] = (a, b, _) =>
            Of(
                x => Binomial(x[0], x[1]),
                [Math.Ceiling(20 + 3000 * a * a), b],
                x => new Textbook.Binomial(x[1], (int)x[0])
            ),
        ["Poisson, small"] = (a, _, _) => Of(x => Poisson(x[0]), [10 * a], x => new Textbook.Poisson(x[0])),
        ["Poisson, large"] = (a, _, _) =>
            Of(x => Poisson(x[0]), [10 * Math.Pow(300, a)], x => new Textbook.Poisson(x[0])),
        ["NegativeBinomial"] = (a, b, _) =>
            Failures(x => NegativeBinomial(x[0], x[1]), [Size(a), 0.1 + 0.8 * b], Size(a), 0.1 + 0.8 * b),
        ["NegativeBinomialByMean"] = (a, b, _) =>
            Failures(
                x => NegativeBinomialByMean(x[0], x[1]),
                [20 * a, 0.5 + Size(b)],
                0.5 + Size(b),
                (0.5 + Size(b)) / (0.5 + Size(b) + 20 * a)
            ),
        ["DiscreteUniform"] = (a, b, _) =>
            Of(
                x => DiscreteUniform(x[0], x[1]),
                [Math.Floor(Place(a)), Math.Floor(Place(a) + 9 * b)],
                x => new Textbook.DiscreteUniform((int)x[0], (int)x[1])
            ),
        ["Categorical"] = (a, b, c) => Of(x => Categorical(x), [a, 0, b, c, 0], x => new Textbook.Categorical(x)),
        ["user-defined"] = (a, _, _) => Of(x => new Rayleigh(x[0]), [Size(a)], x => new Textbook.Rayleigh(x[0])),
        ["adapted, continuous"] = (a, b, _) =>
            new(
                _ => Adapt(new Textbook.Weibull(1 + a, Size(b))),
                [],
                y => Math.Log((1 + a) / Size(b)) + a * Math.Log(y / Size(b)) - Math.Pow(y / Size(b), 1 + a),
                Size(b) * SpecialFunctions.Gamma(1 + 1 / (1 + a)),
                0
            ),
        ["adapted, discrete"] = (a, _, _) =>
            new(
                _ => Adapt(new Textbook.Geometric(0.1 + 0.8 * a)),
                [],
                y => Math.Log(0.1 + 0.8 * a) + (y - 1) * Math.Log(0.9 - 0.8 * a),
                1 / (0.1 + 0.8 * a),
                1
            ),
    };

    private static double Place(double share) => 6 * share - 3;

    private static double Size(double share) => Math.Pow(10, 2 * share - 1);

    private static Member Of(
        Func<Real[], Distribution> make,
        double[] arguments,
        Func<double[], Textbook.IUnivariateDistribution> oracle
    ) =>
        oracle(arguments) switch
        {
            Textbook.IDiscreteDistribution counts => new(
                make,
                arguments,
                y => counts.ProbabilityLn((int)y),
                counts.Mean,
                counts.Minimum,
                counts.Maximum == int.MaxValue ? double.PositiveInfinity : counts.Maximum
            ),
            Textbook.IContinuousDistribution known => new(
                make,
                arguments,
                known.DensityLn,
                known.Mean,
                known.Minimum,
                known.Maximum
            ),
            _ => throw new ArgumentException("No oracle.", nameof(oracle)),
        };

    private static Member Truncated(Func<Real[], Distribution> make, double mean, double sd, double min, double max)
    {
        double low = (min - mean) / sd,
            high = (max - mean) / sd;
        var mass =
            low > 0
                ? Textbook.Normal.CDF(0, 1, -low) - Textbook.Normal.CDF(0, 1, -high)
                : Textbook.Normal.CDF(0, 1, high) - Textbook.Normal.CDF(0, 1, low);
        return new(
            make,
            [mean, sd, min, max],
            y => Textbook.Normal.PDFLn(mean, sd, y) - Math.Log(mass),
            mean + sd * (Textbook.Normal.PDF(0, 1, low) - Textbook.Normal.PDF(0, 1, high)) / mass,
            min,
            max
        );
    }

    private static Member Overdispersed(double trials, double chance, double size) =>
        new(
            x => BetaBinomialByMean(x[0], x[1], x[2]),
            [trials, chance, size],
            y =>
                SpecialFunctions.BinomialLn((int)trials, (int)y)
                + SpecialFunctions.BetaLn(y + chance * size, trials - y + (1 - chance) * size)
                - SpecialFunctions.BetaLn(chance * size, (1 - chance) * size),
            trials * chance,
            0,
            trials
        );

    private static Member Failures(
        Func<Real[], Distribution> make,
        double[] arguments,
        double successes,
        double chance
    ) =>
        new(
            make,
            arguments,
            y =>
                SpecialFunctions.GammaLn(y + successes)
                - SpecialFunctions.GammaLn(successes)
                - SpecialFunctions.GammaLn(y + 1)
                + successes * Math.Log(chance)
                + y * Math.Log(1 - chance),
            successes * (1 - chance) / chance,
            0
        );

    public sealed record Member(
        Func<Real[], Distribution> Make,
        double[] Arguments,
        Func<double, double> LogDensity,
        double Center,
        double Min = double.NegativeInfinity,
        double Max = double.PositiveInfinity
    )
    {
        public Distribution Plain => Make([.. Arguments]);
    }

    /// <summary>Written with the public API only.</summary>
    public sealed class Rayleigh(Real scale) : Distribution
    {
        public override Real Minimum => 0;

        public override Real Center => scale * Math.Sqrt(Math.PI / 2);

        public override Real LogDensity(Real value) =>
            If(
                value > 0 && value < double.PositiveInfinity,
                Log(value) - 2 * Log(scale) - 0.5 * Pow(value / scale, 2),
                double.NegativeInfinity
            );

        public override Real Draw(Noise noise) => scale * Sqrt(2 * Exponential(1).Draw(noise));
    }
}
