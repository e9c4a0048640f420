using MathNet.Numerics;
using Textbook = MathNet.Numerics.Distributions;

namespace Probabilistic.Tests;

public class ConjugateTests
{
    private static readonly double[] Counts = [3, 1, 4];

    private static double Mass(double trials, double chance, double count) =>
        count > trials ? 0 : Textbook.Binomial.PMF(chance, (int)trials, (int)count);

    private static ParticleFilter Filter(int particles) =>
        new()
        {
            Marginalise = true,
            Particles = particles,
            Seed = 1,
        };

    [Fact]
    public void A_beta_or_gamma_that_is_drawn_once_is_carried_as_its_counts()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Beta(2, 3), out var chance);
            yield return Sample(Gamma(2, 1.5), out var rate);
            foreach (var (t, y) in Counts.Index())
            {
                yield return Observe(Binomial(10, chance), y);
                yield return Observe(Bernoulli(chance), t % 2);
                yield return Observe(Poisson((t + 1) * rate / 2), y);
            }
        }

        var ofBeta =
            Counts.Sum(y => SpecialFunctions.BinomialLn(10, (int)y))
            + SpecialFunctions.BetaLn(11, 27)
            - SpecialFunctions.BetaLn(2, 3);
        var precision = 1 / 1.5 + 3;
        var ofGamma =
            Counts.Select((y, t) => y * Math.Log((t + 1) / 2.0) - SpecialFunctions.GammaLn(y + 1)).Sum()
            + SpecialFunctions.GammaLn(10)
            - 10 * Math.Log(precision)
            - 2 * Math.Log(1.5);
        var result = Filter(4000).Run(Model());
        Assert.Equal(ofBeta + ofGamma, result.LogLikelihood, 1e-10);
        MonteCarlo.AssertNear(11.0 / 38, result.States["chance"].Mean[0], 0.073 / Math.Sqrt(4000));
        var paths = new WeightedPaths(Model(), [], ofBeta + ofGamma, seed: 1);
        MonteCarlo.AssertMean(10 / precision, Enumerable.Range(0, 2000).Select(_ => paths.Next().Path["rate"][0]));
    }

    /// <summary>Contacts are thinned to cases, which deplete the susceptible and are reported in part.</summary>
    [Theory]
    [InlineData(false, 2), InlineData(true, 2), InlineData(false, 8)]
    public void Thinned_counts_agree_with_enumeration(bool readsContactsTwice, int particles)
    {
        double[] reports = [2, 1];
        IEnumerable<Checkpoint> Model()
        {
            Real susceptible = 300;
            foreach (var y in reports)
            {
                yield return Sample(Binomial(susceptible, 0.02), out var contacts);
                yield return Sample(Binomial(contacts, 0.6), out var cases);
                susceptible -= 5 * (readsContactsTwice ? contacts : cases);
                yield return Observe(Binomial(0 + cases, 0.5), y);
            }
        }

        var outcomes = (
            from first in Enumerable.Range(0, 30)
            from cases in Enumerable.Range(0, first + 1)
            from second in Enumerable.Range(0, 30)
            let left = 300 - 5 * (readsContactsTwice ? first : cases)
            let early = Mass(300, 0.02, first) * Mass(first, 0.6, cases) * Mass(cases, 0.5, reports[0])
            select (
                first,
                cases,
                second,
                Early: early,
                Joint: early * Mass(left, 0.02, second) * Mass(second, 0.3, reports[1])
            )
        ).ToArray();
        var evidence = outcomes.Sum(each => each.Joint);
        Assert.Equal(
            readsContactsTwice,
            Model().Explain().Contains("'contacts' (ConjugateTests", StringComparison.Ordinal)
        );
        Assert.Contains("cases drawn given", Model().Explain());

        var likelihood = Filter(particles).Likelihood(Model());
        Exactness.AssertUnbiased(() => likelihood.LogAt(), Math.Log(evidence), runs: 20_000);
        var paths = new WeightedPaths(Model(), [], Math.Log(evidence), seed: 1);
        (string, double)[] smoothed =
        [
            ("contacts × cases", outcomes.Sum(each => each.Joint * each.first * each.cases) / evidence),
            ("later contacts", outcomes.Sum(each => each.Joint * each.second) / evidence),
        ];
        Screening.AssertMeans("Paths", smoothed, 4000, () =>
        {
            var (path, weight) = paths.Next();
            return [weight * path["contacts"][0] * path["cases"][0], weight * path["contacts"][1]];
        });

        var contacts = Filter(40_000).Run(Model()).States["contacts"];
        var filtered = outcomes.Sum(each => each.Early * each.first) / outcomes.Sum(each => each.Early);
        MonteCarlo.AssertNear(filtered, contacts.Mean[0], contacts.Sd[0] / Math.Sqrt(20_000));
    }

    [Fact]
    public void A_Poisson_count_that_is_only_reported_in_part_has_an_exact_likelihood()
    {
        static IEnumerable<Checkpoint> Model()
        {
            foreach (var y in Counts)
            {
                yield return Sample(Poisson(5), out var cases);
                yield return Observe(Binomial(cases, 0.4), y);
            }
        }

        var result = Filter(4000).Run(Model());
        Assert.Equal(Counts.Sum(y => Textbook.Poisson.PMFLn(2, (int)y)), result.LogLikelihood, 1e-12);
        MonteCarlo.AssertNear(1 + 3, result.States["cases"].Mean[1], Math.Sqrt(3.0 / 4000));
    }

    [Fact]
    public void A_count_with_two_readings_and_a_reading_beyond_its_count_keep_the_likelihood_unbiased()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Poisson(2), out var people);
            yield return Sample(Binomial(people, 0.7), out var cases);
            yield return Sample(Binomial(people - cases, 0.5), out var others);
            yield return Observe(Binomial(cases, 0.6), 2, name: "first");
            yield return Observe(Binomial(cases, 0.3), 1, name: "second");
        }

        var exact = Enumerable
            .Range(0, 40)
            .Sum(cases => Textbook.Poisson.PMF(1.4, cases) * Mass(cases, 0.6, 2) * Mass(cases, 0.3, 1));
        var likelihood = Filter(3).Likelihood(Model());
        Exactness.AssertUnbiased(() => likelihood.LogAt(), Math.Log(exact), runs: 20_000);
    }
}
