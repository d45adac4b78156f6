-- The broadcast at k=1, on ports that are records. With WRONG, the east port has a wrong mask.
library ieee;
use ieee.std_logic_1164.all;

entity tb is
  generic (wrong : boolean := false);
end;

architecture bench of tb is
  type flit is record
    valid : std_logic;
    bu : boolean;
    distance : natural;
    nsew : std_logic_vector(0 to 3);
  end record;
  type flits is array (0 to 3) of flit;
  signal clk : std_logic := '0';
begin
  clk <= not clk after 5 ns when now < 60 ns;
  node : for n in 0 to 4 generate
    signal tx : flits := (others => ('L', false, 7, "UUUU"));
  begin
    process begin
      wait until rising_edge(clk);
      if n = 0 and now = 25 ns then
        tx <= (('1', true, 0, "1010"), ('H', true, 0, "0101"), ('1', true, 0, "0110"),
               ('1', true, 0, "HLLH"));
        if wrong then tx(2).nsew(1) <= '0'; end if;
      else
        tx <= (others => ('0', false, 7, "XXXX"));
      end if;
    end process;
  end generate;
end;
