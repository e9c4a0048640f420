namespace Probabilistic.Tests;

public class CompartmentTests
{
    private static IEnumerable<Checkpoint> Epidemic(bool isOde, Real contact, double maxStep, int weeks = 8)
    {
        var town = new CompartmentSystem { IsOde = isOde };
        var susceptible = town.Add("S", 990);
        var infectious = town.Add("I", 10);
        var recovered = town.Add("R", 0);
        var infection = town.Flow(susceptible, infectious, _ => contact * infectious.Size / 1000, noise: 0.2);
        town.Flow(infectious, recovered, _ => 1);
        for (var week = 0; week < weeks; week++)
        {
            yield return town.Advance(week, week + 1, maxStep);
            yield return Observe(Poisson(infection.Total + 1), 100, name: "cases");
        }
    }

    private static FilterResult Moments(IEnumerable<Checkpoint> model, Execution execution) =>
        new ParticleFilter
        {
            Particles = 20_000,
            Seed = 1,
            Execution = execution,
        }.Run(model);

    private static void AssertMoments(double mean, double variance, StateSummary state)
    {
        var error = Math.Sqrt(variance / 20_000);
        MonteCarlo.AssertNear(mean, state.Mean[0], error);
        MonteCarlo.AssertNear(Math.Sqrt(variance), state.Sd[0], error);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Competing_exits_are_multinomial_and_arrivals_Poisson_at_any_step(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            var system = new CompartmentSystem();
            var (source, first, second) = (system.Add("A", 99.8), system.Add("B", 0), system.Add("C", 0));
            system.Flow(source, first, _ => 0.5);
            system.Flow(source, second, _ => 0.2);
            system.Outflow(source, _ => 0.3);
            system.Outflow(first, _ => 0);
            system.Inflow(second, t => t < 1 ? 4 : 10);
            yield return system.Advance(0, 2, maxStep: 0.5);
        }

        var states = Moments(Model(), execution).States;
        foreach (var (name, share) in new[] { ("A to B", 0.5), ("A to C", 0.2), ("out of A", 0.3), ("B", 0.5) })
        {
            var chance = share * (1 - Math.Exp(-2));
            AssertMoments(100 * chance, 100 * chance * (1 - chance), states[name]);
        }

        AssertMoments(14, 14, states["into C"]);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Gamma_noise_gives_the_moments_of_its_Laplace_transform(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            var system = new CompartmentSystem();
            system.Outflow(system.Add("A", 100), _ => 0.4, noise: 0.5);
            yield return system.Advance(0, 2, maxStep: 0.5);
        }

        static double Survive(int members) => Math.Pow(1 + members * 0.4 * 0.25, -2 / 0.25);
        var variance = 100 * Survive(1) + 9900 * Survive(2) - Math.Pow(100 * Survive(1), 2);
        AssertMoments(100 * Survive(1), variance, Moments(Model(), execution).States["A"]);
    }

    [Fact]
    public void The_ode_is_that_written_by_hand()
    {
        static IEnumerable<Checkpoint> ByHand()
        {
            Real[] Slope(double t, Real[] x) => [-3 * x[0] * x[1] / 1000, 3 * x[0] * x[1] / 1000 - x[1]];
            yield return Ode([990, 10], Slope, 0, 8, maxStep: 0.1, out var last);
        }

        var path = Epidemic(isOde: true, contact: 3, maxStep: 0.1).Simulate(seed: 1);
        Assert.Equal(ByHand().Simulate()["last[0]"][0], path["S"][^1], 1e-9);
        Assert.Equal(990 - path["S"][^1], path["S to I"].Sum(), 1e-9);

        static IEnumerable<Checkpoint> Unknown()
        {
            yield return Parameter(Flat(min: 0), out var contact);
            yield return Call(Epidemic(isOde: true, contact, maxStep: 0.25));
        }

        Slopes.AssertExactGradient(Unknown(), 2);
    }

    [Theory]
    [InlineData(true, 50, 0.02), InlineData(false, 5000, 1)]
    public void No_size_goes_negative_and_nobody_is_lost(bool isOde, double contact, double maxStep)
    {
        var path = Epidemic(isOde, contact, maxStep).Simulate(seed: 1);
        Assert.All(["S", "I", "R", "S to I"], name => Assert.InRange(path[name].Min(), 0, 1000));
        Assert.All(Enumerable.Range(0, 8), week =>
            Assert.Equal(1000, path["S"][week] + path["I"][week] + path["R"][week], 1e-9)
        );
    }

    [Fact]
    public void An_ode_step_that_is_too_long_is_an_error()
    {
        var failure = Assert.Throws<ModelException>(() =>
            Epidemic(isOde: true, contact: 50, maxStep: 0.1).Simulate(seed: 1)
        );
        Assert.Contains("too fast for the step", failure.Message);
    }

    [Theory]
    [InlineData(true), InlineData(false)]
    public void A_system_that_was_made_outside_the_model_is_refused(bool isOde)
    {
        var system = new CompartmentSystem { IsOde = isOde };
        system.Outflow(system.Add("A", 50), _ => 0.1);
        IEnumerable<Checkpoint> Model()
        {
            yield return system.Advance(0, 1, maxStep: 1);
        }

        Assert.Contains("inside the model", Assert.Throws<ModelException>(() => Model().Explain()).Message);
    }

    [Fact]
    public void Both_executors_give_one_likelihood()
    {
        var filter = new ParticleFilter
        {
            Particles = 200,
            Seed = 1,
            Execution = Execution.Columns,
        };
        var model = Epidemic(isOde: false, contact: 3, maxStep: 0.25);
        Assert.Equal(
            filter.Run(model).LogLikelihood,
            (filter with { Execution = Execution.Coroutines }).Run(model).LogLikelihood,
            1e-6
        );
    }

    [Theory]
    [InlineData(true, Execution.Columns), InlineData(false, Execution.Columns), InlineData(false, Execution.Coroutines)]
    public void Mistakes_are_named(bool isOde, Execution execution)
    {
        IEnumerable<Checkpoint> Model(Action<CompartmentSystem, Compartment, Real> state)
        {
            yield return Sample(Uniform(1, 2), out var positive);
            var system = new CompartmentSystem { IsOde = isOde };
            state(system, system.Add("A", 10), positive);
            yield return system.Advance(0, 1, maxStep: 1);
        }

        string Failure(Action<CompartmentSystem, Compartment, Real> state) =>
            Assert.Throws<ModelException>(() => Moments(Model(state), execution)).Message;
        Assert.Contains("rate of a flow was negative", Failure((system, own, x) => system.Outflow(own, _ => -x)));
        Assert.Contains("no flow", Failure((_, _, _) => { }));
        Assert.Contains("is taken", Failure((system, _, _) => system.Add("A", 1)));
        Assert.Contains("another system", Failure((_, own, _) => new CompartmentSystem().Outflow(own, _ => 1)));
        Assert.Contains("set below 0", Failure((system, _, x) => system.Outflow(system.Add("B", -x), _ => 1)));
    }
}
