using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The case studies, on the real records, against figures from independent C++ and NumPy programs.</summary>
public class RecordTests
{
    private static (TankRecord Estimation, TankRecord Validation) Tanks =>
        TankRecord.Read(Records.Find(TankRecord.FileName)!);

    [RecordTheory(TankRecord.FileName)]
    [InlineData(1), InlineData(2), InlineData(3), InlineData(4), InlineData(5)]
    public void Psaem_identifies_the_tanks_from_the_nearer_start(int seed)
    {
        var fit = new Psaem
        {
            Particles = 50,
            Iterations = 50,
            Seed = seed,
            Execution = Execution.Columns,
        }.Run(TankModel.Tanks(Tanks.Estimation, TankModel.NearerStart));
        Assert.InRange(ValidationError(fit.Values), 0, 0.33);
    }

    [RecordFact(TankRecord.FileName)]
    public void The_published_estimate_has_the_reference_error() =>
        Assert.Equal(0.2934, ValidationError(TankRecord.PublishedPsaem), 1e-4);

    [RecordFact(DengueRecord.FileName)]
    public void The_dengue_model_runs_on_columns_with_the_reference_likelihood()
    {
        var model = DengueModel.Outbreak(DengueRecord.Read(Records.Find(DengueRecord.FileName)!));
        var likelihood = new ParticleFilter
        {
            Particles = 1024,
            ResampleBelow = 1,
            Seed = 1,
            Execution = Execution.Columns,
        }.Likelihood(model);
        MonteCarlo.AssertMean(
            -405.7,
            Enumerable
                .Range(0, 30)
                .Select(_ =>
                    likelihood.LogAt(
                        ("lambdaH", 0.3),
                        ("deltaH", 0.3),
                        ("gammaH", 0.3),
                        ("lambdaM", 0.3),
                        ("deltaM", 0.15),
                        ("rho", 0.3),
                        ("u", 0.5),
                        ("immune", 0.3)
                    )
                )
        );
    }

    private static double ValidationError((string, double)[] values) =>
        TankRecord.ErrorOf(TankModel.Tanks(Tanks.Validation, TankModel.NearerStart).Fix(values));
}
