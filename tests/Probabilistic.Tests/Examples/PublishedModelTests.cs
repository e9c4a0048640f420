using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The measles, cholera and Silverbox examples, at fixed parameters.</summary>
public class PublishedModelTests
{
    [Theory]
    [InlineData(0.3, 1.5), InlineData(40, 6)]
    public void A_rounded_normal_has_the_mass_of_each_interval(double mean, double sd)
    {
        double Below(double edge) => MathNet.Numerics.Distributions.Normal.CDF(mean, sd, edge);
        for (var count = 0; count < 80; count++)
        {
            var exact = Below(count + 0.5) - (count == 0 ? 0 : Below(count - 0.5));
            Assert.Equal(exact, Math.Exp(new RoundedNormal(mean, sd).LogDensity(count).Value), 2 * 7.5e-8);
        }
    }

    [Fact]
    public void The_two_forms_of_London_have_one_likelihood()
    {
        var simulated = LondonRecord.Simulated();
        var record = simulated with { Times = simulated.Times[..8], Cases = simulated.Cases[..8] };
        var binomial = Filter(LondonModel.Seir(record), particles: 200, seed: 1);
        var multinomial = Filter(LondonModel.Seir(record, multinomial: true), particles: 200, seed: 2);
        MonteCarlo.AssertMean(
            0,
            Enumerable
                .Range(0, 50)
                .Select(_ => binomial.LogAt(LondonRecord.Truth) - multinomial.LogAt(LondonRecord.Truth))
        );
    }

    [Fact]
    public void The_simulated_epidemics_favour_the_values_that_made_them()
    {
        AssertFavours(ConsettModel.Sir(ConsettRecord.Simulated()), ConsettRecord.Truth, "rho");
        AssertFavours(LondonModel.Seir(LondonRecord.Simulated()), LondonRecord.Truth, "rho");
        AssertFavours(CholeraModel.Sirs(CholeraRecord.Simulated()), CholeraRecord.Published, "fatality");
    }

    [RecordFact(CholeraRecord.FileName)]
    public void The_published_cholera_estimate_has_the_published_likelihood()
    {
        var record = CholeraRecord.Read(
            Records.Find(CholeraRecord.FileName)!,
            Records.Find(CholeraRecord.CensusFileName)!
        );
        var likelihood = Filter(CholeraModel.Sirs(record), particles: 1000, seed: 1);
        double[] logs = [.. Enumerable.Range(0, 8).Select(_ => likelihood.LogAt(CholeraRecord.Published))];

        // The log of an unbiased estimate is too low by about half its variance.
        var bias = MathNet.Numerics.Statistics.Statistics.Variance(logs) / 2;
        MonteCarlo.AssertMean(-3748.6, logs.Select(log => log + bias));
    }

    [Fact]
    public void A_free_run_of_the_true_circuit_from_mid_record_errs_by_the_noise_of_its_sensor()
    {
        const double SensorMillivolts = 0.3;
        var part = SilverboxBenchmark.Simulated(seed: 2).Part(500..);
        var standardError = SensorMillivolts / Math.Sqrt(2.0 * part.Output.Length);
        Assert.Equal(SensorMillivolts, part.FreeRunError(SilverboxBenchmark.Truth), 4 * standardError);
    }

    [Fact]
    public void The_official_error_of_the_tanks_leaves_out_the_first_fifty_samples()
    {
        var record = TankRecord.Simulated(1);
        var model = TankModel.Tanks(record, TankModel.NearerStart).Fix(TankRecord.PublishedPsaem);
        var levels = model.Simulate(noise: false)["level"];
        var shifted = record with { Level = [.. levels.Select((level, t) => level + (t < 50 ? 3 : 0.25))] };
        Assert.Equal(0.25, shifted.ErrorOf(model, TankRecord.Unscored), 1e-12);
    }

    private static Likelihood Filter(IEnumerable<Checkpoint> model, int particles, int seed) =>
        new ParticleFilter
        {
            Particles = particles,
            Seed = seed,
            Execution = Execution.Columns,
        }.Likelihood(model);

    private static void AssertFavours(IEnumerable<Checkpoint> model, (string Name, double Value)[] truth, string name)
    {
        var likelihood = Filter(model, particles: 500, seed: 1);
        (string, double)[] wrong = [.. truth.Select(at => at.Name == name ? (name, at.Value / 4) : at)];
        Assert.True(likelihood.LogAt(truth) > likelihood.LogAt(wrong));
    }
}
