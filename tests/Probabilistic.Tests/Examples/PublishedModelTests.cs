using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The examples that are published models.</summary>
public class PublishedModelTests
{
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

    [RecordFact(StockRecord.FileName)]
    public void The_cod_assessment_is_that_of_TMB()
    {
        var fit = new LaplaceFit { Corrects = false }.Run(
            StockModel.Assessment(StockRecord.Read(Records.Find(StockRecord.FileName)!))
        );
        Assert.Equal(-152.408, fit.LogLikelihood, 0.001);
        Assert.Equal(61_100, fit.Derived["spawners"][^1].Value, 50.0);
        Assert.Equal(7200, fit.Derived["spawners"][^1].StandardError, 50.0);
    }

    [Fact]
    public void A_simulated_stock_is_recovered()
    {
        var fit = StockModel.Assessment(StockRecord.Simulated()).Fit(seed: 1);
        Assert.Empty(fit.Warnings);
        foreach (var (name, value) in StockRecord.Truth)
            MonteCarlo.AssertNear(value, fit.Parameters[name].Value, fit.Parameters[name].StandardError);
    }

    [Fact]
    public void A_dose_is_fitted_alike_as_an_equation_and_as_its_solution()
    {
        var records = DoseRecord.Simulated();
        var (equation, solved) = (
            DoseModel.Population(records).Fit(seed: 1),
            DoseModel.Population(records, isSolved: true).Fit(seed: 1)
        );
        Assert.Contains("corrected", equation.Method);
        MonteCarlo.AssertNear(
            solved.LogLikelihood,
            equation.LogLikelihood,
            double.Hypot(solved.LogLikelihoodError, equation.LogLikelihoodError),
            rounding: 1e-3
        );
        foreach (var (name, estimate) in solved.Parameters)
        {
            Assert.Equal(estimate.Value, equation.Parameters[name].Value, 0.02 * estimate.StandardError);
            Assert.Equal(
                estimate.StandardError,
                equation.Parameters[name].StandardError,
                0.02 * estimate.StandardError
            );
        }
    }

    [RecordFact(SignallingRecord.FileName)]
    public void The_signalling_fit_reaches_the_best_known_likelihood()
    {
        var record = SignallingRecord.Read(Records.Find(SignallingRecord.FileName)!);
        Assert.Equal(-138.222, SignallingModel.Pathway(record).Fit(seed: 1).LogLikelihood, 0.001);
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
        static IEnumerable<Checkpoint> Model(TankRecord record) =>
            TankModel.Tanks(record, TankModel.NearerStart).Fix(TankRecord.PublishedPsaem);
        var levels = Model(record).Simulate(noise: false)["level"];

        // The first level is the model's start, and so stays.
        double Shifted(double level, int t) => level + (t < 50 ? Math.Min(t, 3) : 0.25);
        var shifted = record with { Level = [.. levels.Select(Shifted)] };
        Assert.Equal(0.25, TankRecord.ErrorOf(Model(shifted), TankRecord.Unscored), 1e-12);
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
