namespace Probabilistic.Numerics;

/// <summary>
/// The exact samplers that need rejection or search, each in constant expected time. Try number k of a slot reads
/// the stream at <see cref="Index"/>, so a vector kernel and these scalar forms give the same draw.
/// </summary>
internal static class Samplers
{
    /// <summary>Below this mean a count is found by inversion; Hörmann's rejection methods hold from here up.</summary>
    public const double RejectionMean = 10;

    public static long Index(int slot, int number) => ((long)number << 32) + slot;

    /// <summary>
    /// The log of a unit-scale gamma draw (Marsaglia and Tsang 2000), in logs because a tiny shape underflows.
    /// </summary>
    public static double LogGamma(double shape, RandomStream stream, int slot)
    {
        if (!(shape > 0 && double.IsFinite(shape)))
            return double.NaN;
        var own = stream.Child(slot);
        var boost = shape < 1 ? Math.Log(own.Uniform(0)) / shape : 0;
        var center = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
        var spread = 1 / Math.Sqrt(9 * center);
        for (var index = 1; ; index += 3)
        {
            var normal = own.Normal(index);
            var root = 1 + spread * normal;
            if (root <= 0)
                continue;
            var cube = root * root * root;
            var logCube = Math.Log(cube);
            if (Math.Log(own.Uniform(index + 2)) < 0.5 * normal * normal + center * (1 - cube + logCube))
                return Math.Log(center) + logCube + boost;
        }
    }

    /// <summary>Inversion for small means, and Hörmann's (1993) BTRS otherwise.</summary>
    public static double Binomial(double trials, double chance, RandomStream stream, int slot)
    {
        if (!(trials >= 0 && double.IsInteger(trials) && chance >= 0 && chance <= 1))
            return double.NaN;
        if (chance > 0.5)
            return trials - Binomial(trials, 1 - chance, stream, slot);
        var mean = trials * chance;
        if (mean == 0)
            return 0;
        if (mean < RejectionMean)
        {
            double left = stream.Uniform(slot);
            double mass = Math.Exp(trials * Special.Log1P(-chance));
            double odds = chance / (1 - chance);
            double count = 0;
            for (; left > mass && mass > 0; count++)
            {
                left -= mass;
                mass *= odds * (trials - count) / (count + 1);
            }

            return Math.Min(count, trials);
        }

        var sd = Math.Sqrt(mean * (1 - chance));
        var width = 1.15 + 2.53 * sd;
        var tail = -0.0873 + 0.0248 * width + 0.01 * chance;
        for (var number = 0; ; number += 2)
        {
            double centered = stream.Uniform(Index(slot, number)) - 0.5;
            double height = stream.Uniform(Index(slot, number + 1));
            var edge = 0.5 - Math.Abs(centered);
            var count = Math.Floor((2 * tail / edge + width) * centered + mean + 0.5);
            if (count < 0 || count > trials)
                continue;
            if (edge >= 0.07 && height <= 0.92 - 4.2 / width)
                return count;
            var hat = (2.83 + 5.1 / width) * sd / (tail / (edge * edge) + width);
            var mode = Math.Floor((trials + 1) * chance);
            if (
                Math.Log(height * hat)
                <= Special.BinomialLogMass(count, trials, chance) - Special.BinomialLogMass(mode, trials, chance)
            )
                return count;
        }
    }

    /// <summary>Inversion for small means, and Hörmann's (1993) PTRS otherwise.</summary>
    public static double Poisson(double mean, RandomStream stream, int slot)
    {
        if (!(mean >= 0 && double.IsFinite(mean)))
            return double.NaN;
        if (mean < RejectionMean)
        {
            double left = stream.Uniform(slot);
            double mass = Math.Exp(-mean);
            double count = 0;
            for (; left > mass && mass > 0; count++)
            {
                left -= mass;
                mass *= mean / (count + 1);
            }

            return count;
        }

        var width = 0.931 + 2.53 * Math.Sqrt(mean);
        var tail = -0.059 + 0.02483 * width;
        for (var number = 0; ; number += 2)
        {
            double centered = stream.Uniform(Index(slot, number)) - 0.5;
            double height = stream.Uniform(Index(slot, number + 1));
            var edge = 0.5 - Math.Abs(centered);
            var count = Math.Floor((2 * tail / edge + width) * centered + mean + 0.43);
            if (count < 0)
                continue;
            if (edge >= 0.07 && height <= 0.9277 - 3.6224 / (width - 2))
                return count;
            var hat = (1.1239 + 1.1328 / (width - 3.4)) / (tail / (edge * edge) + width);
            if (Math.Log(height * hat) <= Special.PoissonLogMass(count, mean))
                return count;
        }
    }
}
