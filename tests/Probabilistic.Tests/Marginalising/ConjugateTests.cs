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

    [Theory]
    [InlineData(false), InlineData(true)]
    public void A_particle_that_cannot_give_the_reading_draws_only_counts_that_it_can(bool isBinomial)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Bernoulli(0.7), out var open);
            yield return Sample(isBinomial ? Binomial(10, 0.4 * open) : Poisson(4 * open), out var early);
            yield return Sample(Binomial(60 * open - early, 0.1), out _, name: "late");
            yield return Observe(Binomial(early, 0.5), 2);
        }

        var expected = Math.Log(0.7 * (isBinomial ? Mass(10, 0.2, 2) : Textbook.Poisson.PMF(2, 2)));
        MonteCarlo.AssertNear(expected, Filter(4000).Run(Model()).LogLikelihood, Math.Sqrt(0.3 / 0.7 / 4000));
    }

    [Fact]
    public void No_draw_gives_way_to_a_count_that_nothing_reads()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Gamma(2, 1), out var rate);
            yield return Observe(Poisson(rate), 3);
            yield return Sample(Poisson(rate), out _, name: "next");
        }

        var result = Filter(4000).Run(Model());
        Assert.Equal(Math.Log(4.0 / 32), result.LogLikelihood, 1e-10);
        MonteCarlo.AssertNear(2.5, result.States["next"].Mean[0], Math.Sqrt(3.75 / 4000));
    }

    [Fact]
    public void Of_a_chain_of_thinnings_every_other_count_is_integrated_out()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Poisson(9), out var eggs);
            yield return Sample(Binomial(eggs, 0.6), out var larvae);
            yield return Sample(Binomial(larvae, 0.8), out var adults);
            yield return Observe(Binomial(adults, 0.5), 2);
        }

        var result = Filter(4000).Run(Model());
        Assert.Contains("eggs, adults integrated out", result.Method);
        // The weights lie in [0, 0.41], which bounds their variance.
        var mass = Textbook.Poisson.PMF(9 * 0.6 * 0.8 * 0.5, 2);
        MonteCarlo.AssertNear(mass, Math.Exp(result.LogLikelihood), Math.Sqrt(mass * (0.41 - mass) / 4000));
    }

    [Fact]
    public void An_error_says_that_an_integrated_draw_may_be_its_cause()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Gamma(2, 1), out var spread);
            yield return Sample(Normal(0, spread - 1), out var level);
            yield return Observe(Normal(level, 1), 0.4);
        }

        var failure = Assert.Throws<ModelException>(() => Filter(100).Run(Model()));
        Assert.Contains("level integrated out", failure.Message);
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
