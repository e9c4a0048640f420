namespace Probabilistic.Tests.Programs;

/// <summary>
/// A random program with nested plain branches on its draws. Their sides change a list, an array, an object with two
/// names, a closure's variable and a flag, and may draw.
/// </summary>
internal sealed class BranchingProgram
{
    private readonly Statement[] body;

    public BranchingProgram(int seed)
    {
        Seed = seed;
        var random = new Random(seed);
        body = [.. Enumerable.Range(0, 3).Select(_ => Write(random, depth: 2, draws: random.Next(2) == 0))];
    }

    private delegate IEnumerable<Checkpoint> Statement(State state);

    public int Seed { get; }

    public static double[] Readings { get; } = [0, 0.3, 0.6, 0.9];

    public IEnumerable<Checkpoint> Model => On(Readings);

    public IEnumerable<Checkpoint> On(IEnumerable<double> readings) => Run(body, readings);

    public override string ToString() => $"Branching program {Seed}";

    private static IEnumerable<Checkpoint> Run(Statement[] body, IEnumerable<double> readings)
    {
        Real captured = 0;
        var state = new State(change => captured += change);
        state.Alias = state.Tank;
        foreach (var y in readings)
        {
            yield return Sample(Normal(0.5 * state.Level, 1), out state.Level, name: "level");
            foreach (var statement in body)
            foreach (var checkpoint in statement(state))
                yield return checkpoint;
            var total = state.Level + state.List[0] + state.List[^1] + state.Grid[1, 0] + state.Tank.Volume + captured;
            yield return Track(total);
            yield return Observe(Normal(Tanh(total), state.IsOn ? 0.5 : 1), y);
        }
    }

    private static Statement Write(Random random, int depth, bool draws)
    {
        var (weight, threshold) = (random.NextDouble(), random.NextDouble() - 0.5);
        if (depth == 0 || random.Next(5) == 0)
        {
            var kind = random.Next(7);
            return state => Act(state, kind, weight, draws);
        }

        var (first, second) = (Write(random, depth - 1, draws), Write(random, depth - 1, draws));
        return random.Next(3) switch
        {
            0 => state => state.Level > threshold ? first(state) : second(state),
            1 => state => state.List[0] < state.Level && state.Level < 1 ? first(state) : second(state),
            _ => state => state.IsOn || state.Alias.Volume > weight ? first(state) : second(state),
        };
    }

    private static IEnumerable<Checkpoint> Act(State state, int kind, double weight, bool draws)
    {
        Change(state, kind, weight);
        if (draws && kind % 2 == 0)
            yield return Sample(Normal(state.Level, weight), out state.Level, name: "level");
        else if (draws)
            yield return Sample(Normal(weight, 1), out state.Grid[1, 0], name: "level");
    }

    private static void Change(State state, int kind, double weight)
    {
        switch (kind)
        {
            case 0:
                state.List[0] += weight * state.Level;
                break;
            case 1:
                state.List.RemoveAt(0);
                state.List.Add(weight);
                break;
            case 2:
                state.Alias.Volume = state.Level > 0 ? Sqrt(state.Level) : weight;
                break;
            case 3:
                state.Grid[1, 0] -= weight;
                break;
            case 4:
                state.Add(weight);
                break;
            case 5:
                state.IsOn = !state.IsOn;
                break;
        }
    }

    private sealed class Tank
    {
        public Real Volume { get; set; }
    }

    private sealed class State(Action<Real> add)
    {
        internal Real Level;

        public Action<Real> Add => add;

        public List<Real> List { get; } = [0.1, 0.2];

        public Real[,] Grid { get; } = new Real[2, 2];

        public Tank Tank { get; } = new();

        public Tank Alias { get; set; } = new();

        public bool IsOn { get; set; }
    }
}
