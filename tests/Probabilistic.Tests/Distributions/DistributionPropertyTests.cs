using FsCheck;
using FsCheck.Fluent;
using MathNet.Numerics.Integration;

namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public class DistributionPropertyTests
{
    private static readonly Execution[] Both = [Execution.Columns, Execution.Coroutines];

    public static TheoryData<string> Families => [.. Catalogue.Families.Keys];

    [Theory, MemberData(nameof(Families))]
    public void The_sampler_fits_the_density_and_the_density_has_mass_one(string family) => ForAll(family, 4, member =>
        {
            var (distribution, count) = (member.Plain, member.Arguments.Length == 0 ? 3000 : 20_000);
            foreach (var execution in Both)
            {
                double[] draws = [.. Evaluated.Draws(member.Make, member.Arguments, count, execution).Order()];
                Assert.InRange(draws[0], member.Min, member.Max);
                Assert.InRange(draws[^1], member.Min, member.Max);

                // Laplace's density has a kink at its centre, which quadrature needs at the end of a piece.
                double[] cuts =
                [
                    .. Enumerable
                        .Range(1, 19)
                        .Select(part => draws[part * count / 20])
                        .Append(distribution.IsDiscrete ? draws[0] : member.Center)
                        .Distinct()
                        .Order(),
                ];
                var (mass, from) = (0.0, distribution.IsDiscrete ? member.Min - 1 : member.Min);
                foreach (var cut in cuts)
                {
                    (mass, from) = (mass + Mass(distribution, from, cut), cut);
                    Assert.InRange(
                        draws.Count(draw => draw <= cut) / (double)count - mass,
                        -GoodnessOfFit.Bound(count),
                        GoodnessOfFit.Bound(count)
                    );
                }

                Assert.Equal(
                    1,
                    mass
                        + Mass(
                            distribution,
                            from,
                            distribution.IsDiscrete ? Math.Min(member.Max, 3 * draws[^1] + 500) : member.Max
                        ),
                    1e-6
                );
            }
        });

    [Theory, MemberData(nameof(Families))]
    public void The_density_and_the_center_match_an_oracle(string family) => ForAll(family, 20, member =>
        {
            var values = Evaluated.Draws(member.Make, member.Arguments, 20, Execution.Coroutines);
            foreach (var execution in Both)
                Assert.All(values.Zip(Evaluated.LogDensities(member.Make, member.Arguments, values, execution)), pair =>
                    Evaluated.AssertClose(member.LogDensity(pair.First), pair.Second, 1e-9)
                );
            Evaluated.AssertClose(member.Center, member.Plain.Center.Value, 1e-9);
        });

    [Theory, MemberData(nameof(Families))]
    public void The_density_is_zero_off_the_support(string family) => ForAll(family, 10, member =>
        {
            double[] between = member.Plain.IsDiscrete ? [member.Min + 0.5, member.Min + 1e-9] : [];
            double[] outside =
            [
                double.NegativeInfinity,
                double.PositiveInfinity,
                member.Min - 1e-9,
                member.Min - 1,
                member.Max + 1e-3,
                member.Max + 1,
                .. between,
            ];
            foreach (var execution in Both)
                Assert.All(Evaluated.LogDensities(member.Make, member.Arguments, outside, execution), density =>
                    Assert.Equal(double.NegativeInfinity, density)
                );
        });

    [Theory, MemberData(nameof(Families))]
    public void Both_executors_make_the_same_draws(string family) =>
        ForAll(family, 4, member =>
            Assert.All(
                Evaluated
                    .Draws(member.Make, member.Arguments, 300, Execution.Coroutines)
                    .Zip(Evaluated.Draws(member.Make, member.Arguments, 300, Execution.Columns)),
                pair => Evaluated.AssertClose(pair.First, pair.Second)
            )
        );

    [Theory, MemberData(nameof(Families))]
    public void The_tails_are_the_mass_of_the_density(string family) => ForAll(family, 6, member =>
        {
            var distribution = member.Plain;
            if (distribution is Catalogue.Rayleigh)
            {
                Assert.Contains(
                    "ICumulativeDistribution",
                    Assert.Throws<ModelException>(() => distribution.LogCdf(1)).Message
                );
                return;
            }

            double[] cuts = [.. Evaluated.Draws(member.Make, member.Arguments, 6, Execution.Coroutines).Order()];
            foreach (var execution in Both)
            {
                var below = Evaluated.Of(
                    x => distribution.LogCdf(x[0]),
                    execution,
                    [.. cuts, member.Min - 1, member.Max]
                );
                var above = Evaluated.Of(
                    x => distribution.LogSurvival(x[0]),
                    execution,
                    [.. cuts, member.Min - 1, member.Max]
                );
                Assert.All(below.Zip(above), pair =>
                    Assert.Equal(1, Math.Exp(pair.First) + Math.Exp(pair.Second), 1e-11)
                );
                Assert.Equal([double.NegativeInfinity, 0], below[^2..]);
                for (var index = 1; index < cuts.Length; index++)
                {
                    var (from, to) = (cuts[index - 1], cuts[index]);
                    var kink = distribution.IsDiscrete ? from : Math.Clamp(member.Center, from, to);
                    var mass = Mass(distribution, from, kink) + Mass(distribution, kink, to);
                    Assert.Equal(mass, Math.Exp(below[index]) - Math.Exp(below[index - 1]), 1e-6);
                }
            }
        });

    private static void ForAll(string family, int cases, Action<Catalogue.Member> property)
    {
        var shares = Gen.Choose(1, 999).Select(share => share / 1000.0).Three().ToArbitrary();
        Prop.ForAll(shares, share => property(Catalogue.Families[family](share.Item1, share.Item2, share.Item3)))
            .Check(Config.QuickThrowOnFailure.WithMaxTest(cases).WithReplay(1, 3).WithQuietOnSuccess(true));
    }

    /// <summary>The mass above one point, up to and including another.</summary>
    private static double Mass(Distribution distribution, double from, double to)
    {
        double Density(double value) => Math.Exp(distribution.LogDensity(value).Value);
        if (distribution.IsDiscrete)
            return Enumerable.Range((int)from + 1, (int)(to - from)).Sum(count => Density(count));

        // Quadrature in a variable that crowds both ends, where a density may be infinite or a tail long.
        return GaussLegendreRule.Integrate(
            time =>
            {
                var (growth, rate) = (Math.Exp(2 * Math.Sinh(time)), 2 * Math.Cosh(time));
                var (value, slope) =
                    double.IsInfinity(from) ? (to - growth, growth)
                    : double.IsInfinity(to) ? (from + growth, growth)
                    : (
                        from + (to - from) * growth / (1 + growth),
                        (to - from) * growth / ((1 + growth) * (1 + growth))
                    );
                return value > from && value < to ? Density(value) * slope * rate : 0;
            },
            -4,
            4,
            256
        );
    }
}
