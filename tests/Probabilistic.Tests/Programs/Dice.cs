using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests.Programs;

/// <summary>The choices that the writers of programs make.</summary>
internal static class Dice
{
    public static T Pick<T>(this Random random, params T[] options) => options[random.Next(options.Length)];

    public static bool OneIn(this Random random, int count) => random.Next(count) == 0;

    /// <summary>To two decimals, so that a program is short to print.</summary>
    public static double Between(this Random random, double min, double max) =>
        Math.Round(min + (max - min) * random.NextDouble(), 2);

    public static double Shock(this Random random) => Gaussian.Sample(random, 0, 1);
}
