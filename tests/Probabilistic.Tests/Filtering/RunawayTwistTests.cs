namespace Probabilistic.Tests;

/// <summary>A fished stock, in which a path that chases each year's catch empties the stock and runs away.</summary>
public class RunawayTwistTests
{
    private const int Ages = 3;
    private const int Years = 40;

    [Theory, InlineData(2.5, -1.7), InlineData(2.5, -4), InlineData(0.3, -1.7)]
    public void The_twist_follows_the_most_probable_path(double sensor, double recruits)
    {
        var model = Stock(sensor, recruits);
        var most = -Ages * Years * Math.Log(sensor * Math.Sqrt(Math.Tau));
        var twisted = Estimates(model, Proposal.Twisted);
        Assert.InRange(Statistics.Sd(twisted), 0.001, 1);
        Assert.True(twisted.Max() < most);

        // By Markov's inequality, an unbiased estimate is this far too high once in 20,000 runs.
        foreach (var proposal in Enum.GetValues<Proposal>())
            Assert.True(Estimates(model, proposal).Max() < twisted.Average() + 10, $"{proposal} is too high.");
    }

    [Fact]
    public void A_collapsed_guided_run_does_not_spoil_what_each_step_adds()
    {
        const double Sensor = 0.05;
        var result = new ParticleFilter
        {
            Particles = 200,
            Proposal = Proposal.Twisted,
            Seed = 1,
        }.Run(Stock(Sensor, -4));
        Assert.Contains("guided run", Assert.Single(result.Warnings));
        Assert.Equal(result.LogLikelihood, result.LogLikelihoodByStep.Sum(), 1e-6);
        Assert.True(result.LogLikelihoodByStep.Max() < -Ages * Math.Log(Sensor * Math.Sqrt(Math.Tau)));
    }

    private static double[] Estimates(IEnumerable<Checkpoint> model, Proposal proposal)
    {
        var likelihood = new ParticleFilter
        {
            Particles = 200,
            Proposal = proposal,
            Seed = 1,
        }.Likelihood(model);
        return [.. Enumerable.Range(0, 8).Select(_ => likelihood.LogAt())];
    }

    private static IEnumerable<Checkpoint> Stock(double sensor, double recruits)
    {
        Real[] expected = [.. Enumerable.Range(0, Ages).Select(age => (Real)(13 - age))];
        Real[] fishing = [.. expected.Select(_ => (Real)(-1))];
        var numbers = new Real[Ages];
        for (var year = 0; year < Years; year++)
        {
            for (var age = 0; age < Ages; age++)
            {
                yield return Sample(Normal(expected[age], age == 0 ? 0.4 : 0.07), out numbers[age], name: $"n{age}");
                yield return Sample(Normal(fishing[age], 0.6), out fishing[age], name: $"f{age}");
            }

            Real spawners = 0;
            for (var age = 0; age < Ages; age++)
            {
                var deaths = Exp(fishing[age]) + 0.2;
                var caught = numbers[age] + fishing[age] + Log(-ExpM1(-deaths) / deaths);
                yield return Observe(Normal(caught, sensor), 11 - age + Math.Sin(year + age), name: $"catch{age}");
                spawners += Exp(numbers[age]) * (0.003 + age * age);
                if (age + 1 < Ages)
                    expected[age + 1] = numbers[age] - deaths;
            }

            expected[0] = recruits + Log(spawners);
        }
    }
}
