using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The methods that read the model, on the real tank record.</summary>
public class TankStudyTests
{
    private static (TankRecord Estimation, TankRecord Validation) Tanks =>
        TankRecord.Read(Records.Find(TankRecord.FileName)!);

    [RecordFact(TankRecord.FileName)]
    public void The_guided_filter_gives_the_reference_likelihood_at_the_published_estimate()
    {
        var likelihood = new ParticleFilter
        {
            Particles = 20_000,
            Proposal = Proposal.Guided,
            Seed = 1,
        }.Likelihood(TankModel.Tanks(Tanks.Estimation, TankModel.NearerStart));
        Assert.Equal(
            1984,
            likelihood.LogAt(
                ("k1", 0.0392),
                ("k2", 0.0016),
                ("k3", 0.0637),
                ("k4", -0.0059),
                ("k5", 0.0414),
                ("k6", 0.2572),
                ("q", 0.0012),
                ("r", 0.0001)
            ),
            1.0
        );
    }

    [RecordFact(TankRecord.FileName)]
    public void A_hundred_twisted_particles_beat_a_thousand()
    {
        var model = TankModel
            .Tanks(Tanks.Estimation, TankModel.NearerStart)
            .Fix([.. TankRecord.PublishedPsaem[..6], ("q", 0.0137), ("r", 0.0021)]);
        Assert.True(
            ProposalTests.Spread(model, Proposal.Twisted, 100, 200)
                < ProposalTests.Spread(model, Proposal.Bootstrap, 1000, 200)
        );
    }

    [RecordFact(TankRecord.FileName)]
    public void Newton_reaches_the_optimum_from_the_published_start()
    {
        FittedStructure[] fits =
        [
            .. Enumerable.Range(1, 5).Select(seed => TankStudies.FitStructure(Tanks.Estimation, [], seed)),
        ];
        Assert.All(fits, candidate => Assert.InRange(candidate.Fit.LogLikelihood, 1975, 2000));
        Assert.InRange(fits.Select(candidate => candidate.ErrorOn(Tanks.Validation)).Order().ElementAt(2), 0, 0.33);
    }

    [RecordTheory(TankRecord.FileName)]
    [InlineData(0, 1439), InlineData(1, 1506), InlineData(2, 1792)]
    public void Each_smaller_structure_reaches_its_reference_likelihood(int structure, double reference) =>
        Assert.InRange(
            TankStudies.FitStructure(Tanks.Estimation, TankStudies.Structures[structure].Dropped, 1).Fit.LogLikelihood,
            reference - 20,
            1975
        );

    [RecordFact(TankRecord.FileName)]
    public void The_extended_model_beats_the_published_error() =>
        Assert.InRange(TankStudies.FitExtended(Tanks.Estimation, 1)[0].Fitted.ErrorOn(Tanks.Validation), 0, 0.28);
}
