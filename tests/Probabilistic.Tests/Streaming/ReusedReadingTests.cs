namespace Probabilistic.Tests;

public sealed class ReusedReadingTests
{
    private static readonly KalmanFilter Kalman = new() { Seed = 1 };
    private static readonly Device Favourite = new();
    private static readonly Dictionary<Device, double> Registry = [];

    private static double[] Signal => RichModels.Signal;

    public static TheoryData<string> Methods => ["learning", "columns", "coroutines"];

    [Theory, MemberData(nameof(Methods))]
    public void A_buffer_of_any_kind_may_be_filled_again(string method)
    {
        var expected = Bits(method, reading => reading, (double reading) => reading);
        var (array, pool) = (new double[1], new double[100]);
        List<double> list = [0];
        Dictionary<string, double> table = [];
        var frame = new Frame();
        var nested = new Packet(new Frame(), Favourite);
        static T Filled<T>(T buffer, double _) => buffer;

        Assert.Equal(expected, Bits(method, y => Filled(array, array[0] = y), reading => reading[0]));
        Assert.Equal(expected, Bits(method, y => Filled(list, list[0] = y), reading => reading[0]));
        Assert.Equal(expected, Bits(method, y => Filled(table, table["y"] = y), reading => reading["y"]));
        Assert.Equal(expected, Bits(method, y => Filled(frame, frame.Value = y), reading => reading.Value));
        Assert.Equal(
            expected,
            Bits(method, y => Filled(nested, nested.Frame.Value = y), reading => reading.Frame.Value)
        );
        Assert.Equal(expected, Bits(method, y => Filled((1, array), array[0] = y), reading => reading.array[0]));
        Assert.Equal(expected, Bits(method, y => Filled(pool.AsMemory(7, 1), pool[7] = y), reading => reading.Span[0]));
    }

    [Fact]
    public void What_a_reading_refers_to_keeps_its_identity()
    {
        static IEnumerable<Checkpoint> Model(IEnumerable<Packet> packets, Dictionary<Device, double> offsets)
        {
            Device? previous = null;
            foreach (var (frame, device) in packets)
            {
                yield return Track(device == Favourite ? 1 : 0, name: "static");
                yield return Track(offsets.GetValueOrDefault(device), name: "data");
                yield return Track(Registry.GetValueOrDefault(device), name: "registry");
                yield return Track(device == previous ? 1 : 0, name: "again");
                yield return Observe(Normal(0, 1), frame.Value, name: "y");
                previous = device;
            }
        }

        var (own, late, stranger) = (new Device(), new Device(), new Device());
        Dictionary<Device, double> offsets = new() { [own] = 1 };
        var live = new LiveFilter<Packet>(packets => Model(packets, offsets), Kalman);
        string Found(Device device) =>
            string.Join(
                ' ',
                live.Update(new(new Frame(), device))
                    .States.Where(state => state.Value.Mean == 1)
                    .Select(state => state.Key)
            );

        Assert.Equal("static", Found(Favourite));
        Assert.Equal("data", Found(own));
        own.Uses++;
        Assert.Equal("data again", Found(own));
        Registry[late] = 1;
        Assert.Equal("registry", Found(late));
        Assert.Equal("", Found(stranger));
        Assert.Equal("again", Found(stranger));
        offsets[stranger] = 1;
        Assert.Equal("data", Found(stranger));
    }

    /// <summary>It keeps the reading before, and looks at the one after.</summary>
    private static IEnumerable<Checkpoint> Neighbours<T>(IEnumerable<T> readings, Func<T, double> valueOf)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        Real x = 0;
        List<T> earlier = [];
        foreach (var (reading, next) in readings.Zip(readings.Skip(1)))
        {
            var push = earlier.Append(next).Select(valueOf).Where(double.IsFinite).Sum();
            yield return Sample(Normal(gain * x + 0.3 * push, 1), out x);
            yield return Observe(Normal(x, 1), valueOf(reading), name: "y");
            earlier = [reading];
        }
    }

    private static string Bits<T>(string method, Func<double, T> fill, Func<T, double> valueOf)
    {
        var particles = new ParticleFilter
        {
            Particles = 10,
            Seed = 1,
            Execution = method == "columns" ? Execution.Columns : Execution.Coroutines,
        };
        LiveFilter<T> live =
            method == "learning"
                ? new(readings => Neighbours(readings, valueOf), Kalman) { Points = 20 }
                : new(readings => Neighbours(readings, valueOf).Fix(("gain", 0.5)), particles);
        return LiveFileTests.Bits(live.Follow(Signal.Select(fill)));
    }

    private sealed record Packet(Frame Frame, Device Device);

    private sealed class Frame
    {
        public double Value { get; set; }
    }

    private sealed class Device
    {
        public int Uses { get; set; }
    }
}
